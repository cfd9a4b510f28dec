#pragma once

#include <optional>
#include <vector>

#include "methods/pide/equation/problem.hpp"

namespace merton76::detail::columns {

/// A smooth map from a position, counted in base cells, to ln S: a cubic B-spline.
struct Stretching {
    std::vector<double> control_points;
    double deviation;  ///< σ√T at the spots, for the shortest expiry
    double drift;      ///< the furthest that ln S drifts, in σ√T

    [[nodiscard]] double at(double position) const;
    [[nodiscard]] double position_of(double log_spot) const;
};

/// There is none where drift so outweighs diffusion that a grid at rest would not do.
std::optional<Stretching> stretching_for(const Problem& problem, double shortest_expiry,
                                         Interval spots, double tol);

/// What a grid that moves with the spot's drift and dividends must hold. Scales are in σ√T.
struct Drifting {
    double spot;
    double resolution;   ///< the scale over which the value may change, anywhere
    double at_spot;      ///< the same at the spot
    double kept;         ///< the share of the grid's centre that dividends leave
    double compensated;  ///< the share of the jumps' compensator that the grid follows
};

std::optional<Stretching> drifting_stretching_for(const Problem& problem, const Drifting& needs,
                                                  double tol);

}  // namespace merton76::detail::columns
