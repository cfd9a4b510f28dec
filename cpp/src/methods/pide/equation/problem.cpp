#include "methods/pide/equation/problem.hpp"

#include <algorithm>
#include <cmath>

namespace merton76::detail {

Problem::Problem(const Row& row, const Timeline& timeline)
    : payoff{row.payoff},
      expiry{row.expiry},
      timeline_{&timeline},
      is_constant_{timeline.has_constant_coefficients(expiry)},
      today_{row.today} {
    summarise_rates();
}

void Problem::summarise_rates() {
    rates = {};
    timeline_->for_each_rate_period(
        today_.rates, 0, expiry, [&](Rates of_spot, double start, double end) {
            const Rates of_z = payoff.for_z(of_spot);
            rates.rate.include(of_z.rate);
            rates.yield.include(of_z.dividend_yield);
            rates.carry.include(of_z.carry());
            if (const double ratio = of_z.rate / of_z.dividend_yield; ratio > 0)
                rates.break_even.include(std::log(ratio));
            (of_z.carry() > 0 ? rates.carry_up : rates.carry_down) +=
                std::abs(of_z.carry()) * (end - start);
            rates.negative.rate += std::max(0.0, -of_z.rate) * (end - start);
            rates.negative.dividend_yield += std::max(0.0, -of_z.dividend_yield) * (end - start);
            rates.interest += std::abs(of_z.rate) * (end - start);
        });
}

Problem Problem::with_today(const Coefficients& bumped) const {
    Problem result = *this;
    result.today_ = bumped;
    result.summarise_rates();
    return result;
}

Coefficients Problem::today() const {
    return {payoff.for_z(timeline_->model.before(0, today_.model)), payoff.for_z(today_.rates)};
}

double Problem::span_after(std::size_t event) const {
    return (event + 1 < events.size() ? events[event + 1].tau : expiry) - events[event].tau;
}

Coefficients Problem::coefficients_after(std::size_t event) const {
    const double start = events[event].tau;
    const double span = span_after(event);
    Merton model = timeline_->model.before(expiry - start - span / 2, today_.model);
    if (const auto local_vol = local_vol_after(event))
        model.sigma = local_vol->least_near(std::log(payoff.strike), expiry);
    return {payoff.for_z(model), rates_over(start, start + span)};
}

std::optional<LocalVol> Problem::local_vol_after(std::size_t event) const {
    if (!has_local_vol()) return std::nullopt;
    return timeline_->model.local_vol_before(expiry - events[event].tau - span_after(event) / 2,
                                             today_.model);
}

bool Problem::is_american_after(std::size_t event) const {
    return events[event].tau + span_after(event) / 2 < american_until;
}

template <class Pick>
LogReturn Problem::log_return(double time, const Pick& sigma_of) const {
    return timeline_->model.log_return(today_.model, time, [&](Merton model, double end) {
        if (has_local_vol())
            model.sigma = sigma_of(timeline_->model.local_vol_before(end, today_.model));
        return payoff.for_z(model);
    });
}

LogReturn Problem::log_return(double time) const {
    return log_return(time, [this](const LocalVol& vol) {
        return vol.least_near(std::log(payoff.strike), expiry);
    });
}

LogReturn Problem::widest_log_return(Interval xs) const {
    return log_return(expiry, [&](const LocalVol& vol) {
        Interval log_spots;
        log_spots.include(payoff.log_spot_at(xs.low));
        log_spots.include(payoff.log_spot_at(xs.high));
        return vol.range(log_spots).high;
    });
}

double Problem::total_dividend() const {
    double total = 0;
    for (const Event& event : events) total += event.dividend();
    return total;
}

double Problem::least_dividend() const {
    double least = total_dividend();
    for (const Event& event : events) {
        if (event.dividend() > 0) least = std::min(least, event.dividend());
    }
    return least;
}

double Problem::most_dividends() const {
    return total_dividend() * std::exp(rates.size_of_carry());
}

bool Problem::has_early_exercise() const {
    return american_until > 0 || std::ranges::any_of(events, &Event::has<action::Exercise>);
}

}  // namespace merton76::detail
