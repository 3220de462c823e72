/* NLMS in one pass over the taps a sample: the limit that `run` is measured against.
   `backwards` is a zero, then x from its last sample to its first, then `taps` zeros. */
void nlms(long samples, long taps, double mu, const double *restrict backwards,
          const double *restrict d, double *restrict w, double *restrict error)
{
    double y = 0, energy = 0;
    for (long i = 0; i < samples; i++) {
        const double *u = backwards + samples - i;
        energy += u[0] * u[0] - u[taps] * u[taps];
        if (i % 4096 == 0) { /* a running sum drifts */
            energy = 0;
            for (long k = 0; k < taps; k++)
                energy += u[k] * u[k];
        }
        error[i] = d[i] - y;
        double step = mu / energy * error[i];
        y = 0;
        for (long k = 0; k < taps; k++) {
            w[k] += step * u[k];
            y += w[k] * u[k - 1];
        }
    }
}
