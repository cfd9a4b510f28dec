#pragma once

#include <span>

#include "methods/history/likelihood.hpp"

namespace merton76::detail::history {

/// Where a search may go. A coordinate whose two ends are equal is held.
struct Region {
    Point lowest;
    Point highest;
    double period;  ///< the time that a return spans, which sets the length of a step

    [[nodiscard]] bool holds(int axis) const { return lowest[axis] == highest[axis]; }
    [[nodiscard]] Point nearest(const Point& at) const {
        return at.cwiseMax(lowest).cwiseMin(highest);
    }
    [[nodiscard]] Region holding(int axis, double coordinate) const {
        Region held = *this;
        held.lowest[axis] = held.highest[axis] = coordinate;
        return held;
    }

    /// Along each axis, a long step from this point: one that changes the density's shape.
    [[nodiscard]] Point units(const Point& at) const;
};

/// A gain so small that the estimates are within 1/5000 of a standard error of the maximum.
inline constexpr double exact_tolerance = 2e-8;

/// A local maximum, by Newton's method in a trust region. It ends when a step promises a gain below
/// `tolerance`, or when it is bound for one of the `known` maxima, which it then gives.
Expansion climb(const Likelihood& likelihood, const Region& region, const Point& start,
                double tolerance, std::span<const Expansion> known = {}, int most_steps = 300);

/// The inverse of the observed information at a maximum: 0 for an axis that is on a bound, and NaN
/// where the maximum is flat.
Square covariance(const Expansion& top, const Region& region);

}  // namespace merton76::detail::history
