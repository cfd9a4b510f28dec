#include "methods/pide/columns/column_stepper.hpp"
#include "numerics/elementary.hpp"
#include "numerics/normal.hpp"

namespace merton76::detail::columns {
namespace {

/// The value at a node, from what it would be if it were held and those behind it exercised.
///
/// Under smooth pasting the gap to the payoff is a parabola, whose vertex lies between two nodes.
/// Plain max(held, payoff) moves that vertex to a node, and errs by the square of the distance,
/// irregularly from level to level. Within `contact` of the payoff this gives the parabola's own
/// value, so that errors are smooth in the step and can be extrapolated.
[[gnu::always_inline]] inline Vec exercised_or_held(Vec held, Vec payoff, Vec contact) {
    const Mask is_beside = abs(held - payoff) < contact;
    if (!any(is_beside)) [[likely]]
        return max(held, payoff);
    const Vec reach = held - payoff + contact;
    return is_beside ? payoff + reach * reach / (4 * contact) : max(held, payoff);
}

/// For `Count` registers of columns at once, whose chains of multiply-adds overlap.
template <int Count, bool IsAmerican>
void sweep_registers(const Sweep& given, int column) {
    constexpr double above_subnormal = 1e-200;  // else the sweeps decay into slow arithmetic
    const Sweep sweep = given;
    const auto [a, b, c, d] = sweep.terms;
    const int stride = sweep.is_upward ? sweep.width : -sweep.width;
    int at = column + (sweep.is_upward ? 0 : (sweep.count - 1) * sweep.width);
    Vec carried[Count]{};
    for (int k = 0; k < sweep.count; ++k, at += stride) {
        const EliminatedRow row = sweep.rows[k];
#pragma GCC unroll 4
        for (int n = 0; n < Count; ++n) {
            const int i = at + n * lanes;
            const Vec rhs = a.weight * load(a.values + i) + b.weight * load(b.values + i) +
                            c.weight * load(c.values + i) + d.weight * load(d.values + i);
            carried[n] = row.from_previous * carried[n] + (row.scale * rhs + above_subnormal);
            store(sweep.result + i, carried[n]);
        }
    }
    for (int k = sweep.count - 1; k >= 0; --k) {
        at -= stride;
        const EliminatedRow row = sweep.rows[k];
#pragma GCC unroll 4
        for (int n = 0; n < Count; ++n) {
            const int i = at + n * lanes;
            carried[n] = row.from_next * carried[n] + load(sweep.result + i);
            if constexpr (IsAmerican) {
                const Vec payoff = load(sweep.obstacle + i);
                const Vec earned = sweep.on_payoff * payoff +
                                   sweep.on_cash * load(sweep.cash + column + n * lanes) -
                                   sweep.jump_freq * load(sweep.jumps + i);
                carried[n] = exercised_or_held(carried[n], payoff, row.contact * earned);
            }
            store(sweep.result + i, carried[n]);
        }
    }
}

template <bool IsAmerican>
void sweep_columns(const Sweep& sweep) {
    int column = 0;
    for (; column + 4 * lanes <= sweep.width; column += 4 * lanes)
        sweep_registers<4, IsAmerican>(sweep, column);
    const int left = (sweep.width - column) / lanes;
    if (left == 3) sweep_registers<3, IsAmerican>(sweep, column);
    if (left == 2) sweep_registers<2, IsAmerican>(sweep, column);
    if (left == 1) sweep_registers<1, IsAmerican>(sweep, column);
}

}  // namespace

template <>
void solve_sweep(Target, const Sweep& sweep) {
    sweep.obstacle != nullptr ? sweep_columns<true>(sweep) : sweep_columns<false>(sweep);
}

template <>
void fill_normal_cdf(Target, const double* scores, double shift, double* result, int count) {
    for (int i = 0; i < count; i += 2 * lanes) {
        const Vec z[]{load(scores + i) - shift, load(scores + i + lanes) - shift};
        const Vec size[]{min(abs(z[0]), splat(30)), min(abs(z[1]), splat(30))};
        const VecPair mills = mills_ratios<QuickMills>(size[0], size[1]);
        for (int n = 0; n < 2; ++n) {
            const Vec tail = normal_peak * exp_in_range(-size[n] * size[n] / 2) *
                             (n == 0 ? mills.first : mills.second);
            store(result + i + n * lanes, z[n] < 0 ? tail : 1 - tail);
        }
    }
}

}  // namespace merton76::detail::columns
