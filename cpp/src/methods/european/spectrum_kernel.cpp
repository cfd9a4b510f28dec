#include "methods/european/spectrum.hpp"
#include "numerics/elementary.hpp"

namespace merton76::detail {

void compute_spectra(Target, const LogReturn& law, const Contour& contour,
                     const SpectrumArrays& arrays) {
    const double jump_variance = law.jump_vol * law.jump_vol;
    for (int i = 0; i < arrays.count; i += lanes) {
        const Complex z{splat(contour.theta), load(arrays.frequencies + i)};
        const Complex z2 = z * z;
        const Complex convexity = z * (z - 1);  // the multiplier of G = V_xx − V_x
        const Complex jump = exp(z * law.log_jump_mean + z2 * (jump_variance / 2));
        const Complex per_jump = jump - 1 - z * law.mean_jump;

        Complex exponent = convexity * (law.variance / 2) + per_jump * law.jumps;
        exponent.im += z.im * contour.phase;
        // cash_pole/z + asset_pole/(1 − z), over one denominator.
        const Complex poles =
            (z * (contour.cash_pole - contour.asset_pole) - contour.cash_pole) * inverse(convexity);
        const Complex value = exp(exponent) * poles;

        const auto result = [&](Partial partial, const auto& formula) {
            if (arrays.real[partial] == nullptr) return;
            const Complex term = formula();
            store(arrays.real[partial] + i, term.re);
            store(arrays.imaginary[partial] + i, term.im);
        };
        result(V, [&] { return value; });
        result(V_x, [&] { return value * z; });
        result(G, [&] { return value * convexity; });
        result(G_x, [&] { return value * convexity * z; });
        result(G_xx, [&] { return value * convexity * z2; });
        result(V_jumps, [&] { return value * per_jump; });
        result(V_jumps_x, [&] { return value * per_jump * z; });
        result(G_jumps, [&] { return value * per_jump * convexity; });
        result(V_mean_jump,
               [&] { return value * z * (jump * (1 / (1 + law.mean_jump)) - 1) * law.jumps; });
        result(V_jump_vol, [&] { return value * convexity * jump * (law.jumps * law.jump_vol); });
    }
}

}  // namespace merton76::detail
