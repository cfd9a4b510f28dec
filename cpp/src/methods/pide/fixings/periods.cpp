#include "methods/pide/fixings/periods.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace merton76::detail::fixings {
namespace {

/// Evenly spaced dates differ by rounding.
bool are_alike(const Return& a, const Return& b) {
    const auto is_close = [](double x, double y) { return std::abs(x - y) <= 1e-11 * std::abs(x); };
    const auto same_jumps = [&](const Jumps& x, const Jumps& y) {
        return JumpLaw{x} == JumpLaw{y} && is_close(x.count, y.count);
    };
    return is_close(a.carry, b.carry) && is_close(a.law.variance(), b.law.variance()) &&
           std::ranges::equal(a.law.jumps, b.law.jumps, same_jumps);
}

}  // namespace

Periods::Periods(const Problem& problem, const Terms& terms, double delay) {
    const bool is_floating_sum = terms.running == Running::sum && terms.is_floating;
    const bool is_mirrored =
        is_floating_sum || (terms.running == Running::extreme && terms.sign > 0);
    Return next;
    const auto add = [&](const Coefficients& of_spot, double time, double earnings) {
        for (Return* each : {&next, &whole}) {
            each->law.add_period(is_mirrored ? mirrored(of_spot.model) : of_spot.model, time);
            each->law.earnings += earnings;
            each->carry += (is_mirrored ? -time : time) * of_spot.rates.carry();
        }
    };
    const auto close_period = [&] {
        if (returns.empty() || !are_alike(returns.back(), next)) returns.push_back(next);
        all.back().of_return = returns.size() - 1;
        next.law.jumps.clear();
        next.law.expiry = next.law.diffusion = next.law.earnings = next.carry = 0;
    };
    all.reserve(problem.events.size());
    for (std::size_t e = 0; const Event& event : problem.events) {
        if (const double weight = terms.weight_on(event); weight != 0) {
            if (!all.empty()) close_period();
            all.push_back({weight, 0});
        }
        add(problem.coefficients_after(e), problem.span_after(e), event.earnings_variance());
        ++e;
    }
    if (delay > 0) add(problem.today(), delay, 0);
    close_period();
    if (!is_floating_sum) return;
    std::ranges::reverse(all);
    for (double earlier = 0; Period& period : all) std::swap(earlier, period.weight);
}

}  // namespace merton76::detail::fixings
