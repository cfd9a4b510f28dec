#include "core/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace merton76::detail {

Timeline::Timeline(Exercise exercise, std::span<const Dividend> dividends)
    : exercise_{std::move(exercise)} {
    std::ranges::copy_if(dividends, std::back_inserter(dividends_), [](const Dividend& dividend) {
        return dividend.time > 0 && dividend.cash > 0;
    });
    std::ranges::sort(dividends_, {}, [](const Dividend& d) { return std::pair{d.time, d.cash}; });
    if (auto* bermudan = std::get_if<Bermudan>(&exercise_)) std::ranges::sort(bermudan->times);
}

Timeline Timeline::as_european() const {
    Timeline result = *this;
    result.exercise_ = European{};
    return result;
}

std::span<const Dividend> Timeline::dividends_by(double expiry) const {
    return {dividends_.begin(), std::ranges::upper_bound(dividends_, expiry, {}, &Dividend::time)};
}

bool Timeline::allows_exercise_today() const {
    return has_date_today() || exercise_ == Exercise{American{0}};
}

bool Timeline::has_date_today() const {
    const auto* bermudan = std::get_if<Bermudan>(&exercise_);
    return bermudan != nullptr && !bermudan->times.empty() && bermudan->times.front() == 0;
}

bool Timeline::early_exercise_can_pay(const Row& row) const {
    if (is_european()) return false;
    if (row.payoff.dividends_favour_exercise() && pays_by(row.expiry)) return true;
    const auto* bermudan = std::get_if<Bermudan>(&exercise_);
    if (bermudan != nullptr && bermudan->times.empty()) return false;
    const double first =
        bermudan != nullptr ? bermudan->times.front() : std::get<American>(exercise_).start;
    return first < row.expiry * (1 - same_date) && row.payoff.carry_favours_exercise(row.today);
}

void Timeline::exercise_today_if_better(Greeks& result, const Row& row) const {
    const Greeks exercised = row.payoff.exercised(row.spot);
    if (!allows_exercise_today() || exercised.price <= result.price) return;
    if (has_date_today()) result = {.error = result.error, .delta = exercised.delta};
    result.price = exercised.price;
}

bool Timeline::is_time_homogeneous(double expiry) const {
    return !pays_by(expiry) && (is_european() || exercise_ == Exercise{American{0}});
}

Discounts Timeline::discounts(const Row& row) const {
    return {std::exp(-row.today.rate * row.expiry),
            std::exp(-row.today.dividend_yield * row.expiry)};
}

Discounts Timeline::greatest_discounts(const Row& row) const {
    const auto [cash, asset] = discounts(row);
    return {std::max(1.0, cash), std::max(1.0, asset)};
}

}  // namespace merton76::detail
