#include "methods/pide/fixings/window.hpp"
#include "numerics/elementary.hpp"

namespace merton76::detail::fixings {

template <>
void fill_transfer(Target, const Step& step, int size, double cell, double* transfer) {
    for (int first = 0; first <= size / 2; first += lanes) {
        const Vec share = (lane_numbers() + static_cast<double>(first)) * (2.0 / size);
        const Vec omega = share * (std::numbers::pi / cell);
        const Vec fourth = (share * share) * (share * share);
        const Vec eighth = fourth * fourth;
        Complex exponent{-step.variance / 2 * omega * omega -
                             (step.damping + step.edge_damping * eighth) * eighth,
                         -step.drift * omega};
        for (int n = 0; n < step.laws; ++n) {
            const Jumps& jumps = step.jumps[n];
            const Vec spread = jumps.jump_vol * omega;
            exponent =
                exponent + (exp(Complex{-spread * spread / 2, -jumps.log_jump_mean * omega}) - 1) *
                               jumps.count;
        }
        Vec gain = splat(step.scale);
        if (step.undoes_splines) {
            // The transform of a B-spline's values at the nodes: (1, 120, 1191, 2416, 1191, …)/7!.
            const Vec cosine = cis(share * std::numbers::pi).re;
            gain *= 630 / (272 + cosine * (297 + cosine * (60 + cosine)));
        }
        const Complex value = exp(exponent) * gain;
        for (int lane = 0; lane < lanes; ++lane) {
            *transfer++ = value.re[lane];
            *transfer++ = value.im[lane];
        }
    }
}

template <>
void multiply_spectra(Target, const double* __restrict transfer, double* __restrict spectrum,
                      int count) {
    for (int k = 0; k < 2 * count; k += 2) {
        const double real = spectrum[k] * transfer[k] - spectrum[k + 1] * transfer[k + 1];
        spectrum[k + 1] = spectrum[k] * transfer[k + 1] + spectrum[k + 1] * transfer[k];
        spectrum[k] = real;
    }
}

template <>
void find_landings(Target, const double* growths, double share, double origin, double cell,
                   int size, double* positions) {
    const double per_cell = 1 / cell;
    for (int j = 0; j < size; j += lanes) {
        const Vec z = log(max(1 + share * load(growths + j), splat(0x1p-53)));
        store(positions + j, min(max(origin + z * per_cell, Vec{}), splat(size - 1)));
    }
}

template <>
double total_mass(Target, const double* masses, const double* growths, double tilt, int count) {
    Vec sums[padding / lanes]{};
    for (int j = 0; j < count; j += padding) {
        for (int n = 0; n < padding / lanes; ++n)
            sums[n] += load(masses + j + n * lanes) * (1 + tilt * load(growths + j + n * lanes));
    }
    for (int n = 1; n < padding / lanes; ++n) sums[0] += sums[n];
    return sum_of_lanes(sums[0]);
}

}  // namespace merton76::detail::fixings
