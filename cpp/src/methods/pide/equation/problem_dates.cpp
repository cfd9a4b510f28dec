// Which dates of the timeline are events of a row's problem.

#include <algorithm>
#include <numeric>
#include <utility>

#include "methods/pide/equation/far_field.hpp"
#include "methods/pide/equation/problem.hpp"

namespace merton76::detail {
namespace {

/// All that falls on one date, in no order.
struct Date {
    double tau;
    double dividend = 0;
    double earnings_variance = 0;
    bool may_exercise = false;  ///< on this date in particular
    bool checks_barrier = false;
    int fixings = 0;
};

/// Sorts the dates, and merges those that differ only by rounding.
std::vector<Date> merged(std::vector<Date> dates, double expiry) {
    std::ranges::sort(dates, {}, &Date::tau);
    std::size_t last = 0;
    for (const Date& date : std::span{dates}.subspan(1)) {
        if (date.tau - dates[last].tau > same_date * expiry) {
            dates[++last] = date;
        } else {
            dates[last].dividend += date.dividend;
            dates[last].earnings_variance += date.earnings_variance;
            dates[last].may_exercise |= date.may_exercise;
            dates[last].checks_barrier |= date.checks_barrier;
            dates[last].fixings += date.fixings;
        }
    }
    dates.resize(last + 1);
    return dates;
}

/// In the calendar the order is: exercise, earnings, dividend, fixing, the barrier's check,
/// exercise. This gives it going back in time, less any exercise that cannot gain.
std::vector<Action> actions_on(const Date& date, const Problem& problem) {
    const Payoff& payoff = problem.payoff;
    const bool pays = date.dividend > 0;
    const bool has_earnings = date.earnings_variance > 0;

    // An exotic may lose all by what happens. Of vanillas, only a call loses, and by a dividend.
    const bool is_open = problem.american_until > 0 &&
                         date.tau <= problem.american_until + same_date * problem.expiry;
    const bool exercises_before =
        payoff.is_exotic()
            ? (date.may_exercise || is_open) && (pays || has_earnings || date.checks_barrier)
            : date.may_exercise && pays && payoff.dividends_favour_exercise();
    const bool exercises_after =
        date.may_exercise && (payoff.is_exotic() || has_earnings || !exercises_before);
    const bool is_continuous =
        payoff.barrier.exists() && problem.timeline().barrier_times().empty();

    std::vector<Action> actions;
    if (exercises_after) actions.emplace_back(action::Exercise{});
    if (date.checks_barrier ||
        (is_continuous && (date.tau == 0 || pays || has_earnings || exercises_after)))
        actions.emplace_back(action::CheckBarrier{});
    if (date.fixings > 0) actions.emplace_back(action::Fixing{date.fixings});
    if (pays) actions.emplace_back(action::Dividend{date.dividend});
    if (has_earnings) actions.emplace_back(action::Earnings{date.earnings_variance});
    if (exercises_before) actions.emplace_back(action::Exercise{});
    return actions;
}

/// The z, from 0 to 1, at which exercise neither gains nor loses: r = qz.
double break_even(Rates rates) {
    if (rates.rate * rates.dividend_yield <= 0) return rates.rate > 0 ? 1 : 0;
    return std::min(rates.rate / rates.dividend_yield, 1.0);
}

}  // namespace

double error_of_averaging(Rates before, Rates after, double step, double time) {
    const double jump =
        std::abs(after.rate - before.rate) + std::abs(after.dividend_yield - before.dividend_yield);
    // The spots between the two break-even points would best be exercised on the pillar itself.
    // For the others, it matters only that exercise becomes likelier during the step.
    return jump * step * (std::abs(break_even(after) - break_even(before)) + step / (8 * time));
}

// Going back from a dividend, or from a spell of negative rates, a put deep in the money waits,
// until the interest on the strike outweighs the gain. Then exercise returns across a wide range
// of spots almost at once, which is a kink in time that no step should straddle.
Problem with_returns_of_exercise(Problem problem) {
    constexpr double deep = 0.7;       // without a yield the time is the same for any z
    constexpr double too_near = 1e-3;  // to an end of its span, as a share of it, to matter
    constexpr int bisections = 30;
    if (problem.american_until == 0 || (problem.total_dividend() == 0 && problem.rates.is_flat()))
        return problem;
    std::vector<Event> events;
    FarField far_field{problem};
    for (std::size_t i = 0; i < problem.events.size(); ++i) {
        const Event& event = problem.events[i];
        events.push_back(event);
        far_field.move_to(event.tau, event.tau <= problem.american_until);
        far_field.pass(event);
        const auto gain_from_waiting = [&](double wait) {
            far_field.move_to(event.tau + wait, false);
            return far_field.line_at(deep).at(deep) - Payoff::line.at(deep);
        };
        const double span = problem.span_after(i);
        Interval wait{too_near * span, (1 - too_near) * span};
        if (!problem.is_american_after(i) || gain_from_waiting(wait.low) <= 0 ||
            gain_from_waiting(wait.high) >= 0)
            continue;
        for (int bisection = 0; bisection < bisections; ++bisection) {
            const double middle = std::midpoint(wait.low, wait.high);
            (gain_from_waiting(middle) > 0 ? wait.low : wait.high) = middle;
        }
        events.push_back({.tau = event.tau + wait.high});
    }
    problem.events = std::move(events);
    return problem;
}

Problem problem_for(const Row& row, const Timeline& timeline) {
    Problem problem{row, timeline};
    const bool can_pay = timeline.early_exercise_can_pay(row);
    const bool may_lose_at_expiry = timeline.pays_by(row.expiry) || row.payoff.is_exotic();
    std::vector<Date> dates{{.tau = 0, .may_exercise = can_pay && may_lose_at_expiry}};
    const auto add = [&](double time) -> Date& {
        // A date a moment from today still needs a step of time after it.
        return dates.emplace_back(
            Date{std::clamp(row.expiry - time, 0.0, row.expiry * (1 - same_date))});
    };

    const auto* american = std::get_if<American>(&timeline.exercise());
    if (american != nullptr && american->start > 0) add(american->start);
    // Unless the carry favours it, only the moment before a dividend can be worth exercise.
    if (american != nullptr && can_pay && timeline.carry_favours_exercise(row, american->start)) {
        problem.american_until = std::max(0.0, row.expiry - american->start);
        // Where the rate earned changes sign, the exercise region comes or goes as a whole.
        bool earned = false;
        timeline.for_each_rate_period(
            row.today.rates, american->start, row.expiry, [&](Rates rates, double start, double) {
                const bool earns = row.payoff.for_z(rates).rate > 0;
                if (std::exchange(earned, earns) != earns && start > american->start) add(start);
            });
    }
    if (const auto* bermudan = std::get_if<Bermudan>(&timeline.exercise())) {
        for (const double time : bermudan->times) {
            if (time > 0) add(time).may_exercise = can_pay;
        }
    }
    for (const auto& [time, cash] : timeline.dividends_by(row.expiry)) {
        Date& date = add(time);
        date.dividend = cash / row.payoff.strike;
        date.may_exercise = american != nullptr && row.payoff.dividends_favour_exercise() &&
                            time >= american->start - same_date * row.expiry;
    }
    for (const double time : timeline.barrier_times()) {
        if (time > 0 && row.payoff.barrier.exists()) add(time).checks_barrier = true;
    }
    if (timeline.fixings) {
        for (const double time : timeline.fixings->times) {
            if (time > 0) add(time).fixings = 1;
        }
    }
    for (const auto& [time, vol] : timeline.model.earnings_by(row.expiry))
        add(time).earnings_variance = vol * vol;
    timeline.model.for_each_period(row.today.model, row.expiry,
                                   [&](const Merton&, double start, double) {
                                       if (start > 0) add(start);
                                   });

    dates = merged(std::move(dates), row.expiry);
    problem.events.reserve(dates.size());
    for (const Date& date : dates) problem.events.push_back({date.tau, actions_on(date, problem)});
    return problem;
}

}  // namespace merton76::detail
