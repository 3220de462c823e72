/* liquid-dsp's NLMS, in float32. It is driven from C, so that Python adds no time to a sample. */
#include <liquid/liquid.h>

void nlms(long samples, long taps, double mu, const float *x, const float *d, float *w,
          float *error)
{
    eqlms_rrrf filter = eqlms_rrrf_create(w, taps);
    eqlms_rrrf_set_bw(filter, mu);
    for (long i = 0; i < samples; i++) {
        float y;
        eqlms_rrrf_push(filter, x[i]);
        eqlms_rrrf_execute(filter, &y);
        eqlms_rrrf_step(filter, d[i], y);
        error[i] = d[i] - y;
    }
    eqlms_rrrf_copy_coefficients(filter, w);
    eqlms_rrrf_destroy(filter);
}
