#include "methods/european/spectrum.hpp"
#include "numerics/elementary.hpp"

namespace merton76::detail {
namespace {

/// The jumps' part of the characteristic exponent, and its derivatives.
struct JumpExponent {
    Complex value{};
    Complex per_jump_today{};
    Complex per_jump{};       // of each law in proportion to its time
    Complex per_mean_jump{};  // over z
    Complex per_jump_vol{};   // over z(z − 1)
};

template <bool with_derivatives>
JumpExponent jump_exponent(const SpectrumLaw& law, Complex z, Complex z2) {
    JumpExponent sum;
    for (const Jumps* each = law.jumps; each != law.jumps + law.jump_laws; ++each) {
        const auto [mean_jump, jump_vol, log_jump_mean] = static_cast<const JumpLaw&>(*each);
        const double count = each->count;
        const Complex jump = exp(z * log_jump_mean + z2 * (jump_vol * jump_vol / 2));
        const Complex per_jump = jump - 1 - z * mean_jump;
        sum.value = sum.value + per_jump * count;
        if constexpr (with_derivatives) {
            if (each == law.jumps) sum.per_jump_today = per_jump;
            sum.per_jump = sum.per_jump + per_jump * (each->duration / law.expiry);
            sum.per_mean_jump = sum.per_mean_jump + (jump * (1 / (1 + mean_jump)) - 1) * count;
            sum.per_jump_vol = sum.per_jump_vol + jump * (count * jump_vol);
        }
    }
    return sum;
}

}  // namespace

template <>
void compute_spectra(Target, const SpectrumLaw& law, const Contour& contour,
                     const SpectrumArrays& arrays) {
    for (int i = 0; i < arrays.count; i += lanes) {
        const Complex z{splat(contour.theta), load(arrays.frequencies + i)};
        const Complex z2 = z * z;
        const Complex convexity = z * (z - 1);  // the multiplier of G = V_xx − V_x
        const JumpExponent jumps = arrays.has_derivatives ? jump_exponent<true>(law, z, z2)
                                                          : jump_exponent<false>(law, z, z2);
        Complex exponent = convexity * (law.variance / 2) + jumps.value;
        exponent.re -= contour.log_unit;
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
        result(V_jumps, [&] { return value * jumps.per_jump_today; });
        result(V_jumps_x, [&] { return value * jumps.per_jump_today * z; });
        result(G_jumps, [&] { return value * jumps.per_jump_today * convexity; });
        result(V_mean_jump, [&] { return value * z * jumps.per_mean_jump; });
        result(V_jump_vol, [&] { return value * convexity * jumps.per_jump_vol; });
        result(V_all_jumps, [&] { return value * jumps.per_jump; });
    }
}

}  // namespace merton76::detail
