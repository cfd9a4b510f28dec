// The loops over nodes that a time step makes, other than its solve and its convolution.

#include <limits>

#include "methods/pide/cnab/events.hpp"
#include "methods/pide/cnab/stepper.hpp"
#include "methods/pide/equation/far_field.hpp"
#include "numerics/elementary.hpp"
#include "numerics/interpolation.hpp"

namespace merton76::detail {
namespace {

/// A node's time derivative under early exercise, from what it would be if held. One that falls
/// toward the payoff stops there, within 1 / `per_time`. Were it to keep its speed until contact,
/// the result would jump with the step in which contact comes, and spoil a difference of solves.
Vec above_payoff(Vec if_held, Vec gap, Vec if_exercised, double per_time) {
    return max(if_held, if_exercised - gap * per_time);
}

}  // namespace

template <>
void fill_exponential(Target, double first, double step, double* z, int count) {
    constexpr double highest = 400;  // so that z stays finite when a moving grid stretches it
    for (int i = 0; i < count; i += lanes) {
        store(z + i,
              exp(min(first + (lane_numbers() + static_cast<double>(i)) * step, splat(highest))));
    }
}

template <>
void fill_line(Target, Line line, const double* z, double* values, int count) {
    const auto at = [&](Vec point) {
        return max(Vec{}, min(splat(line.cap), line.intercept - line.slope * point));
    };
    int i = 0;
    for (; i + lanes <= count; i += lanes) store(values + i, at(load(z + i)));
    for (; i < count; ++i) values[i] = at(splat(z[i]))[0];
}

template <>
void shift_values(Target, const DividendShift& shift, const double* z, const double* after,
                  double* before) {
    // In two passes, so that the gathers do not wait on the logarithms.
    const auto kept_at = [&](int i) {
        return shift.is_put ? splat(1) : 1 - shift.dividend * load(z + i);
    };
    for (int i = 0; i < shift.size; i += lanes) {
        const Vec shifted = shift.is_put ? load(z + i) - shift.dividend : load(z + i) / kept_at(i);
        store(before + i, (log(shifted) - shift.first) / shift.step);
    }
    for (int i = 0; i < shift.size; i += lanes) {
        const Mask on_grid =
            (load(before + i) >= 0) & (load(before + i) < static_cast<double>(shift.size));
        Vec fraction = on_grid ? load(before + i) : Vec{};
        double gathered[4][lanes];
        for (int lane = 0; lane < lanes; ++lane) {
            const int node = static_cast<int>(fraction[lane]);
            fraction[lane] -= node;
            for (int k = 0; k < 4; ++k) gathered[k][lane] = after[node - 1 + k];
        }
        Vec near[4];
        for (int k = 0; k < 4; ++k) near[k] = load(gathered[k]);
        const Vec value = kept_at(i) * cubic_at(near + 1, fraction);
        store(before + i, on_grid ? value : splat(std::numeric_limits<double>::quiet_NaN()));
    }
}

template <>
void find_time_derivatives(Target, const TimeDerivativeArrays& arrays, double jump_freq,
                           double last_implicit, double frame_speed) {
    const auto [size, values, after_jump, last_rhs, payoff, derivative, jump_term] = arrays;
    const double per_implicit = 1 / last_implicit;
    for (int i = 0; i < size; i += lanes) {
        const Vec value = load(values + i);
        const Vec jumps = jump_freq * (load(after_jump + i) - value);
        Vec total = (value - load(last_rhs + i)) * per_implicit + jumps;
        if (payoff != nullptr) {
            const Vec gap = value - load(payoff + i);
            const Vec if_exercised = frame_speed * (Payoff::line.intercept - value);
            total = gap > 0 ? above_payoff(total, gap, if_exercised, per_implicit) : if_exercised;
        }
        store(jump_term + i, jumps);
        store(derivative + i, total);
    }
}

template <>
void restate_time_derivatives(Target, const RestatedArrays& arrays, Differences from,
                              Differences to, double last_implicit, double frame_speed) {
    const auto [size, values, payoff, jump_term, derivative, old_derivative, local] = arrays;
    const double per_implicit = 1 / last_implicit;
    for (int i = 0; i < size; i += lanes) {
        const Vec here = load(values + i);
        const Vec fall = load(values + i - 1) - here;
        const Vec rise = load(values + i + 1) - here;
        Vec others = load(jump_term + i);
        if (local.excess != nullptr)
            others += load(local.excess + i) * (local.below * fall + local.above * rise);
        const auto under = [&](Differences a) {
            const Vec if_held = a.below * fall + a.above * rise - a.rate * here + others;
            return payoff == nullptr
                       ? if_held
                       : above_payoff(if_held, here - load(payoff + i),
                                      frame_speed * (Payoff::line.intercept - here), per_implicit);
        };
        const Vec shift = under(to) - under(from);
        store(derivative + i, load(derivative + i) + shift);
        store(old_derivative + i, load(old_derivative + i) + shift);
    }
}

}  // namespace merton76::detail
