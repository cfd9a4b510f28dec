#pragma once

#include <functional>
#include <span>
#include <vector>

#include "methods/pide/equation/safety_factors.hpp"
#include "methods/pide/equation/solution.hpp"
#include "methods/pide/fixings/claim.hpp"
#include "numerics/workers.hpp"

namespace merton76::detail::fixings {

/// Where G is read.
struct Point {
    double spot;
    double level;
    double probe = 0;  ///< ±1 reads a little to one side, where the grid's error has another phase
    double delay = 0;  ///< years that are put before today, with today's coefficients
};

/// G on one grid.
using Expectation = std::function<double(const Point&)>;

/// What a method is told of the rows.
struct Task {
    const Problem& problem;  ///< of a put struck at the spot, which expires at the last observation
    Terms terms;
    Interval levels;
    double tol;
    bool is_bumped;  ///< so jumps count even where there are none
    Workers& workers;
};

/// A method's grids.
struct Grids {
    /// Of each in turn: its size, in the method's own unit.
    std::vector<double> parts;

    /// The problem is the task's, or a bump of it. It must outlive the result.
    std::function<Expectation(const Problem&, double parts)> solve;

    safety::fixings::Factors factors;
    double deviation;  ///< the least move in ln S over which G bends
};

using Planner = Grids (*)(const Task&);

/// An Asian or a lookback with no local vol or cash dividends.
Grids plan_recursion(const Task& task);

/// Any claim, for rows of one spot.
Grids plan_columns(const Task& task);

Grids plan_variance(const Task& task);

/// A G that needs no grid.
Grids exactly(std::function<Expectation(const Problem&)> solve);

/// Refines each row until successive grids agree at it and beside it, or there are no more. The
/// samples are in units of each row's spot. `tol` is that of a price.
Refined solve_to_tolerance(const Request& request, std::span<const Row> rows,
                           const Fixings& fixings, Planner planner, double tol, Workers& workers);

}  // namespace merton76::detail::fixings
