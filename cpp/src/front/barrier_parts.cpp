#include "front/barrier_parts.hpp"

#include <algorithm>

#include "core/greek_set.hpp"

namespace merton76::detail {
namespace {

/// So much cash at the row's expiry.
Greeks bond(double amount, const Row& row, const Timeline& timeline) {
    const double price = amount * timeline.discounts(row).cash;
    if (row.expiry == 0) return {.price = price};
    return {.price = price, .theta = row.today.rates.rate * price, .rho = -row.expiry * price};
}

}  // namespace

BarrierParts::BarrierParts(const Row& row, const Timeline& timeline)
    : knocks_in_{row.payoff.knocks_in()} {
    const Payoff& payoff = row.payoff;
    const bool is_one_touch = payoff.type == PayoffType::one_touch;
    const bool has_knocked = timeline.has_knocked_today(row);
    const bool is_monitored_later =
        timeline.barrier_times().empty() || timeline.barrier_times().back() > 0;
    const bool may_knock =
        !has_knocked && payoff.barrier.exists() && row.expiry > 0 && is_monitored_later;
    if (may_knock) knock_out = row;

    const bool has_plain =
        knocks_in_ ? has_knocked || may_knock : !has_knocked && !may_knock && !is_one_touch;
    if (has_plain && is_touch(payoff.type)) {
        cash_ = bond(1, row, timeline);
    } else if (has_plain) {
        plain = row;
        plain->payoff.barrier = {};
    } else if (has_knocked) {
        cash_.price = is_one_touch ? 1 : payoff.barrier.rebate;
    } else if (!may_knock) {
        cash_ = bond(payoff.barrier.rebate, row, timeline);
    }
}

Greeks BarrierParts::total() const {
    Greeks sum = cash_;
    for_each_greek(sum, of_plain, [](double& each, double part) { each += part; });
    for_each_greek(sum, of_knock_out,
                   [&](double& each, double part) { each += knocks_in_ ? -part : part; });
    sum.error = of_plain.error + of_knock_out.error;
    sum.solver = knock_out ? of_knock_out.solver : of_plain.solver;
    sum.price = std::max(sum.price, 0.0);
    return sum;
}

}  // namespace merton76::detail
