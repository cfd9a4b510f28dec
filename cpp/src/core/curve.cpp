#include <merton76/curve.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/domain.hpp"
#include "numerics/step_function.hpp"

namespace merton76 {

using namespace detail;

namespace {

constexpr Domain pillar_rate = domains::rate.as_list("zero_rates");
constexpr Domain pillar_factor =
    Domain{"", 1e-300, 1e300, false, "A discount factor is what 1 paid then is worth today."}
        .as_list("factors");
constexpr Domain forward_to_pillar =
    Domain{"", -100, 100, false, "Check that pillar against the one before it."}.as_list(
        "the forward rate up to a pillar");
constexpr Domain time_on_curve{"time", 0, 1000, false, domains::is_in_years};

/// The last of the pillars from `first` on that, with those before it, lies on one line of
/// ln(discount factor) to within rounding. So a flat curve is exactly a constant rate, however it
/// was computed.
template <class Slope>
std::size_t end_of_line(std::size_t first, std::size_t count, const Slope& slopes_to) {
    Interval allowed = slopes_to(first);
    std::size_t last = first;
    for (; last + 1 < count; ++last) {
        const auto [low, high] = slopes_to(last + 1);
        const double slope = std::midpoint(low, high);
        if (slope < allowed.low || slope > allowed.high) break;
        allowed = {std::max(allowed.low, low), std::min(allowed.high, high)};
    }
    return last;
}

StepFunction forward_rates_of(std::span<const double> times, std::span<const double> zero_rates) {
    constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();
    StepFunction forward_rates;
    for (std::size_t first = 0; first < times.size();) {
        const double start = first == 0 ? 0 : times[first - 1];
        const double interest = forward_rates.integral(start);
        const auto slope_to = [&](std::size_t i) {
            return first == 0 ? zero_rates[i]
                              : (zero_rates[i] * times[i] - interest) / (times[i] - start);
        };
        const std::size_t last = end_of_line(first, times.size(), [&](std::size_t i) {
            const double slack =
                rounding * (1 + std::abs(zero_rates[i] * times[i])) / (times[i] - start);
            return Interval{slope_to(i) - slack, slope_to(i) + slack};
        });
        forward_to_pillar.check(slope_to(last), last);
        forward_rates.append(start, slope_to(last));
        first = last + 1;
    }
    return forward_rates;
}

}  // namespace

struct Curve::Pillars {
    std::vector<double> times;
    std::vector<double> zero_rates;
    StepFunction forward_rates;
};

Curve::Curve(std::vector<double> times, std::vector<double> zero_rates) {
    check_ascending_times(times);
    check_one_for_each_time("zero_rates", zero_rates.size(), times.size());
    pillar_rate.check_all(zero_rates);
    StepFunction forward_rates = forward_rates_of(times, zero_rates);
    pillars_ = std::make_shared<const Pillars>(
        Pillars{std::move(times), std::move(zero_rates), std::move(forward_rates)});
}

Curve Curve::from_discount_factors(std::vector<double> times, std::vector<double> factors) {
    check_one_for_each_time("factors", factors.size(), times.size());
    pillar_factor.check_all(factors);
    if (times.size() > 1 && times.front() == 0 && factors.front() == 1) {
        times.erase(times.begin());
        factors.erase(factors.begin());
    }
    check_ascending_times(times);
    std::vector<double> zero_rates(times.size());
    for (std::size_t i = 0; i < times.size(); ++i) {
        zero_rates[i] = (0 - std::log(factors[i])) / times[i];
        pillar_rate.as_list("the zero rate of a discount factor").check(zero_rates[i], i);
    }
    return {std::move(times), std::move(zero_rates)};
}

std::span<const double> Curve::times() const { return pillars_->times; }
std::span<const double> Curve::zero_rates() const { return pillars_->zero_rates; }

double Curve::discount(double time) const {
    time_on_curve.check(time);
    return std::exp(-pillars_->forward_rates.integral(time));
}

double Curve::zero_rate(double time) const {
    time_on_curve.check(time);
    return pillars_->forward_rates.average(0, time);
}

double Curve::forward_rate(double time) const {
    time_on_curve.check(time);
    return pillars_->forward_rates.before(time);
}

std::shared_ptr<const StepFunction> Curve::forward_rates() const {
    return {pillars_, &pillars_->forward_rates};
}

}  // namespace merton76
