#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "methods/pide/fourier/window.hpp"

namespace merton76::detail::fourier {

/// A date's exercise and dividend, neither of which is a multiplier on the transform. Going back in
/// time, v first becomes the greater of itself and `exercise`, and then the spot gets its dividend
/// back.
struct Date {
    std::optional<Line> exercise{};
    double dividend = 0;
};

enum class Exercising : std::uint8_t {
    never,
    goes_on,  ///< the boundary starts from the exercise region at `from`
    returns,  ///< exercise resumes, and the boundary rises from far below
};

/// A range of τ in which the exercise boundary is smooth, or there is none, and what comes at its
/// start: first the date, and then earnings.
struct Stage {
    std::optional<Date> date{};
    double earnings_variance = 0;
    std::size_t span;  ///< the event whose model holds
    double from;
    double to;
    Exercising exercising = Exercising::never;
    bool ends_in_leap = false;  ///< its boundary jumps up at the end, as exercise resumes
    double weight = 1;          ///< a bound on the chance that a query meets its boundary

    [[nodiscard]] double length() const { return to - from; }
};

struct Stages {
    std::vector<Stage> all;  ///< from expiry back to today

    double error;  ///< in v, of their approximations

    /// The exercise region is not all the z below one boundary that can be followed, or a date has
    /// an action that this solver does not know.
    bool is_declined;
};

Stages stages_of(const Problem& problem, const Window& window, double tol);

}  // namespace merton76::detail::fourier
