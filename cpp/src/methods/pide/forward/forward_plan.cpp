#include "methods/pide/forward/forward_plan.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/pide/equation/excursion.hpp"

namespace merton76::detail::forward {
namespace {

// The coarsest level. bench/scan_families.py measures whether the estimates of error hold.
constexpr double base_step = 0.1;
constexpr double width_in_deviations = 1.5;  // of the first expiry
constexpr Interval widths{1e-7, 0.5};
constexpr double steps_to_an_expiry = 6;
constexpr double base_samples_a_deviation = 1.6;
constexpr double most_for_drift = 8;  // the most that drift multiplies nodes and steps by

/// What lies beyond the ends of the grid is at most this share of the tolerance. Nodes are few
/// there, so a small one costs little and keeps implied vols good far out.
constexpr double tail_share = 1e-4;

/// The dates at which something changes, ascending.
std::vector<double> dates_of(const Problem& problem, std::span<const double> expiries, double tol) {
    const Timeline& timeline = problem.timeline();
    const auto [model, rates] = problem.today_of_spot();
    std::vector<double> dates{expiries.begin(), expiries.end()};
    for (const Dividend& each : timeline.dividends_by(problem.expiry)) dates.push_back(each.time);
    for (const Earnings& each : timeline.model.earnings_by(problem.expiry))
        dates.push_back(each.time);
    timeline.model.for_each_period(
        model, problem.expiry, [&](const Merton&, double, double end) { dates.push_back(end); });

    // A step takes the average of its rates. That errs only as far as σ varies with the spot.
    double last_pillar = 0;
    double last_carry = rates.carry();
    timeline.for_each_rate_period(rates, 0, problem.expiry, [&](Rates now, double start, double) {
        const double change = std::abs(now.carry() - std::exchange(last_carry, now.carry()));
        const double step = *std::ranges::lower_bound(expiries, start) / (2 * steps_to_an_expiry);
        if (change * (start - last_pillar) * step > tol) dates.push_back(last_pillar = start);
    });
    std::ranges::sort(dates);
    dates.erase(std::ranges::unique(dates).begin(), dates.end());
    return dates;
}

/// How far the spot has spread and drifted by a date, on a path with no jumps.
struct Progress {
    double time = 0;
    double variance = 0;
    double drift = 0;
    double fastest_rate = 0;  ///< of jumps or of carry, since the last date

    [[nodiscard]] double deviation() const { return std::sqrt(std::max(variance, least_variance)); }
};

std::vector<Progress> progress_by(std::span<const double> dates, const Problem& problem,
                                  std::span<const double> expiries) {
    const Timeline& timeline = problem.timeline();
    const auto [today, rates] = problem.today_of_spot();
    std::vector<Progress> all(1);
    for (const double date : dates) {
        const Progress last = all.back();
        Merton model = timeline.model.before(date, today);
        if (problem.has_local_vol()) {
            model.sigma = timeline.model.local_vol_before(date, today)
                              .least_near(std::log(problem.payoff.strike),
                                          *std::ranges::lower_bound(expiries, date));
        }
        const double carry = timeline.average_rates(rates, last.time, date).carry();
        all.push_back({date, last.variance + model.sigma * model.sigma * (date - last.time),
                       last.drift + (carry - compensator(model)) * (date - last.time),
                       std::max(model.jump_freq * std::max(1 + model.mean_jump, -model.mean_jump),
                                2 * std::abs(carry))});
    }
    return all;
}

/// The range of ln z beyond which an option is worthless, by bounds on the tails.
Interval extent_of(const Problem& put, double tol) {
    const double log_odds = -std::log(tail_share * std::min(tol, 1e-6));
    const double spot = put.payoff.strike;
    const Problem call{{put.today_of_spot(), {Kind::call, spot}, spot, put.expiry}, put.timeline()};
    const auto fall_of = [&](const Problem& problem) {
        const double farthest = log_odds + problem.rates.carry_down;
        return std::min(
            Excursion{problem, problem.widest_log_return({-farthest, farthest}), -1}.reach(
                log_odds),
            farthest);
    };
    const double paid =
        put.timeline().cash_paid_by(put.expiry) * std::exp(put.rates.size_of_carry()) / spot;
    return {std::max(after_paying(-fall_of(put), paid), -log_odds - put.rates.carry_down),
            fall_of(call)};
}

}  // namespace

Plan Plan::refined(int level) const {
    Plan plan = *this;
    plan.step = std::ldexp(step, -level);
    plan.below <<= level;
    plan.above <<= level;
    plan.samples_a_deviation *= std::exp2(0.4 * level);  // the error goes as its eighth power
    for (Span& span : plan.spans) span.steps <<= level;
    return plan;
}

Plan Plan::until(double expiry) const {
    Plan plan = *this;
    std::erase_if(plan.spans, [&](const Span& span) { return span.end > expiry; });
    return plan;
}

double Plan::work() const {
    double steps = 0;
    for (const Span& span : spans) steps += span.steps;
    return steps * (below + above);
}

Problem at_the_money(Row row, const Timeline& timeline) {
    row.payoff = {Kind::put, row.spot};
    return {row, timeline};
}

Plan coarsest_plan(const Problem& at_the_money, std::span<const double> expiries, double tol) {
    const std::vector<Progress> progress =
        progress_by(dates_of(at_the_money, expiries, tol), at_the_money, expiries);
    const auto by_expiry_after = [&](double time) -> const Progress& {
        return *std::ranges::lower_bound(progress, *std::ranges::lower_bound(expiries, time), {},
                                         &Progress::time);
    };

    // The payoff's kink drifts to where the nodes are further apart, and crosses them on the way.
    double for_drift = 1;
    for (const Progress& each : progress)
        for_drift = std::max(for_drift,
                             std::abs(each.drift) / (2 * by_expiry_after(each.time).deviation()));
    for_drift = std::min(for_drift, most_for_drift);

    Plan plan{};
    plan.spot = at_the_money.payoff.strike;
    plan.width =
        std::clamp(width_in_deviations * by_expiry_after(0).deviation(), widths.low, widths.high);
    plan.step = base_step / for_drift;
    plan.samples_a_deviation = base_samples_a_deviation;
    const auto nodes_to = [&](double distance) {
        return 3 + static_cast<int>(std::asinh(distance / plan.width) / plan.step);
    };
    const Interval extent = extent_of(at_the_money, tol);
    plan.below = nodes_to(-extent.low);
    plan.above = nodes_to(extent.high);

    // Steps are even in the total vol σ√T, in which a price is smooth.
    for (std::size_t i = 1; i < progress.size(); ++i) {
        const Progress& start = progress[i - 1];
        const Progress& end = progress[i];
        const Progress& expiry = by_expiry_after(end.time);
        const double length = end.time - start.time;
        const double spread = end.deviation() - start.deviation();
        const double grading = spread / (end.deviation() + start.deviation());
        const double share = std::max(spread / expiry.deviation(), length / (2 * expiry.time));
        const double stable = 2 * (1 + grading) * length * end.fastest_rate;
        const double steps =
            std::ceil(std::max({1.0, steps_to_an_expiry * for_drift * share, stable}));
        plan.spans.push_back({start.time, end.time, grading, static_cast<int>(steps)});
    }
    return plan;
}

}  // namespace merton76::detail::forward
