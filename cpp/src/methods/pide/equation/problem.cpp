#include "methods/pide/equation/problem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/pide/equation/far_field.hpp"

namespace merton76::detail {
namespace {

/// Sorts the events, and merges those of one date.
std::vector<Event> merged(std::vector<Event> events, double expiry) {
    std::ranges::sort(events, {}, &Event::tau);
    std::vector<Event> result;
    for (const Event& event : events) {
        if (result.empty() || event.tau - result.back().tau > same_date * expiry) {
            result.push_back(event);
        } else {
            result.back().dividend += event.dividend;
            result.back().may_exercise |= event.may_exercise;
        }
    }
    return result;
}

/// Going back from a dividend, a put deep in the money waits for it, until the interest on the
/// strike outweighs it. Then exercise returns across a wide range of spots almost at once, which
/// is a kink in time. This adds a date there, so that no step straddles it.
void add_returns_of_exercise(Problem& problem) {
    constexpr double deep = 0.7;  // without a yield the time is the same for any z
    if (problem.payoff.is_mirrored() ||
        problem.coefficients.rate - problem.coefficients.dividend_yield * deep <= 0)
        return;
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
        const double at_start = gain_from_waiting(0);
        if (event.dividend == 0 || event.tau + span / 2 > problem.american_until ||
            gain_from_waiting(span) >= 0)
            continue;
        double wait = span;
        for (int iteration = 0; iteration < 3; ++iteration)
            wait *= at_start / (at_start - gain_from_waiting(wait));
        if (wait > 1e-3 * span && wait < span * (1 - 1e-3))
            events.push_back({event.tau + wait, 0, false});
    }
    problem.events = std::move(events);
}

}  // namespace

Problem Problem::with_coefficients(const Coefficients& today) const {
    Problem result = *this;
    result.coefficients = payoff.for_z(today);
    return result;
}

double Problem::span_after(std::size_t event) const {
    return (event + 1 < events.size() ? events[event + 1].tau : expiry) - events[event].tau;
}

double Problem::total_dividend() const {
    double total = 0;
    for (const Event& event : events) total += event.dividend;
    return total;
}

bool Problem::has_early_exercise() const {
    return american_until > 0 || std::ranges::any_of(events, &Event::may_exercise);
}

Problem problem_for(const Row& row, const Timeline& timeline) {
    // A date a moment from today still needs a step of time after it.
    const auto tau_of = [&](double time) {
        return std::clamp(row.expiry - time, 0.0, row.expiry * (1 - same_date));
    };
    const bool can_pay = timeline.early_exercise_can_pay(row);
    const auto* american = std::get_if<American>(&timeline.exercise());
    const auto* bermudan = std::get_if<Bermudan>(&timeline.exercise());

    std::vector<Event> events{{0, 0, can_pay && timeline.pays_by(row.expiry)}};
    double american_until = 0;
    if (american != nullptr) {
        // Unless the carry favours it, only the moment before a dividend can be worth exercise.
        const double window = std::max(0.0, row.expiry - american->start);
        if (can_pay && row.payoff.carry_favours_exercise(row.today)) american_until = window;
        if (american->start > 0) events.push_back({tau_of(american->start), 0, false});
    } else if (bermudan != nullptr) {
        for (const double time : bermudan->times) {
            if (time > 0) events.push_back({tau_of(time), 0, can_pay});
        }
    }
    for (const Dividend& dividend : timeline.dividends_by(row.expiry)) {
        const bool is_open =
            american != nullptr && dividend.time >= american->start - same_date * row.expiry;
        events.push_back({tau_of(dividend.time), dividend.cash / row.payoff.strike,
                          is_open && row.payoff.dividends_favour_exercise()});
    }
    Problem problem{.payoff = row.payoff,
                    .coefficients = row.payoff.for_z(row.today),
                    .expiry = row.expiry,
                    .american_until = american_until,
                    .events = merged(std::move(events), row.expiry)};
    add_returns_of_exercise(problem);
    return problem;
}

}  // namespace merton76::detail
