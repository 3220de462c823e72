format: jb-book
root: index
parts:
  - caption: Before you begin
    chapters:
      - file: run_it_yourself
      - file: primer
  - caption: Foundations
    numbered: 1
    chapters:
      - file: jackson_derivative
      - file: wiener_and_lms
      - file: lms_theory
  - caption: The q family
    numbered: 1
    chapters:
      - file: q_lms
      - file: q_gradient
      - file: nlms_and_whitening
      - file: time_varying_q_lms
      - file: eq_lms
      - file: eq_lms_theory
  - caption: The experiments
    numbered: 1
    chapters:
      - file: system_identification
      - file: steady_state
      - file: convergence
      - file: fair_contest
  - caption: Real signals, and your own work
    numbered: 1
    chapters:
      - file: echo_cancellation
      - file: ecg_hum
      - file: your_own_data
      - file: build_your_own
  - caption: The rest of a semester
    numbered: 1
    chapters:
      - file: least_squares
      - file: tracking
      - file: prediction
      - file: equalisation
      - file: robust_rules
      - file: long_filters
  - caption: The promise
    numbered: 1
    chapters:
      - file: self_tuning
  - caption: For courses
    chapters:
      - file: assignments
  - caption: Appendices
    chapters:
      - file: errata
      - file: notation
      - file: api
      - file: bibliography
