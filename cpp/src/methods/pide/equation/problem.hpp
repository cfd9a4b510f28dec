#pragma once

#include <cstddef>
#include <vector>

#include "core/timeline.hpp"

namespace merton76::detail {

/// A date on which something happens, τ years before expiry.
struct Event {
    double tau;
    double dividend;    ///< over the strike
    bool may_exercise;  ///< on this date in particular
};

/// What the solver solves: the payoff's bounded form, whose value v(x, τ) satisfies
///
///     v_τ = σ²/2 (v_xx − v_x) + (r − q − λm) v_x − r v + λ (E[v(x + jump)] − v).
struct Problem {
    Payoff payoff;
    Coefficients coefficients;  ///< of z
    double expiry;
    double american_until;      ///< exercise is open while τ ≤ this; 0 if never
    std::vector<Event> events;  ///< by τ, ascending, the first being expiry itself

    /// The same dates, under other coefficients of the spot.
    [[nodiscard]] Problem with_coefficients(const Coefficients& today) const;

    /// The time from an event to the next, or to today.
    [[nodiscard]] double span_after(std::size_t event) const;

    [[nodiscard]] double total_dividend() const;
    [[nodiscard]] bool has_early_exercise() const;
};

Problem problem_for(const Row& row, const Timeline& timeline);

}  // namespace merton76::detail
