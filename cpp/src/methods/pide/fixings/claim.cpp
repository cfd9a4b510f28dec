#include "methods/pide/fixings/claim.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace merton76::detail::fixings {
namespace {

Terms terms_of(const Payoff& payoff, const Fixings& fixings) {
    const bool is_floating = has_floating_strike(payoff.type);
    const bool is_asian =
        payoff.type == PayoffType::asian || payoff.type == PayoffType::floating_asian;
    const auto count = static_cast<double>(fixings.times.size() + fixings.past.size());
    return {.running = is_asian    ? Running::sum
                       : count > 0 ? Running::extreme
                                   : Running::variance,
            .is_floating = is_floating,
            .sign = is_floating ? -payoff.sign() : payoff.sign(),
            .weight = 1 / std::max(count, 1.0)};
}

}  // namespace

double Terms::weight_on(const Event& event) const {
    const double fixed = event.fixings() * weight;
    if (!is_floating || event.tau > 0) return fixed;
    // (max − S_T)⁺ = max(max, S_T) − S_T, so to a floating lookback the expiry is a fixing.
    return running == Running::sum ? fixed - 1 : 1;
}

Claim::Claim(const Row& row, const Fixings& fixings) : terms{terms_of(row.payoff, fixings)} {
    const auto [running, is_floating, sign, weight] = terms;
    const double strike = is_floating ? 0 : row.payoff.strike;
    const bool fixes_today = !fixings.times.empty() && fixings.times.front() == 0;
    const bool strikes_today = is_floating && row.expiry == 0;
    if (running == Running::variance) {
        factor = 1 / row.expiry;
        cash = -strike;
    } else if (running == Running::sum) {
        level = {strike - weight * std::accumulate(fixings.past.begin(), fixings.past.end(), 0.0),
                 (strikes_today ? 1 : 0) - (fixes_today ? weight : 0)};
    } else {
        cash = -sign * strike;
        double extreme = is_floating && sign < 0 ? std::numeric_limits<double>::infinity() : strike;
        for (const double past : fixings.past)
            extreme = sign * std::max(sign * extreme, sign * past);
        level = {extreme, 0};
        if (!fixes_today && !strikes_today) return;
        // A tie leaves a kink in the spot, where delta is the mean of its two sides.
        if (row.spot == extreme) level = {extreme / 2, 0.5};
        if (sign * row.spot > sign * extreme) level = {0, 1};
    }
}

Greeks Claim::at_expiry(double spot) const {
    const double known = terms.when_known(level.at(spot));
    if (terms.running == Running::sum) {
        const double share = level.at(spot) == 0 ? 0.5 : known > 0 ? 1 : 0;
        return {.price = known, .delta = 0 - share * terms.sign * level.asset};
    }
    const double sold = terms.is_floating ? terms.sign : 0;
    return {.price = known + cash - sold * spot, .delta = terms.sign * level.asset - sold + 0.0};
}

double last_observation(const Row& row, const Fixings& fixings) {
    if (has_floating_strike(row.payoff.type) || fixings.times.empty() || fixings.times.back() == 0)
        return row.expiry;
    // A dividend that follows by a rounding error is of the same date.
    return std::min(fixings.times.back() * (1 + same_date / 2), row.expiry);
}

}  // namespace merton76::detail::fixings
