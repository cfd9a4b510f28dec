#pragma once

#include <span>
#include <vector>

#include "methods/pide/forward/forward_march.hpp"

namespace merton76::detail::forward {

// Rows share their spot and today's coefficients, and ascend by expiry, from above 0.

std::vector<Point> points_of(std::span<const Row> rows);
Plan coarsest_plan(const Problem& at_the_money, std::span<const Point> points, double tol);

/// Halves the steps, extrapolating each pair of levels (Richardson), until at each expiry
/// successive extrapolations agree across all strikes, or the grid has reached its largest size.
/// The request's problems are `at_the_money`, and its queries are these rows.
Refined solve_to_tolerance(const Request& request, std::span<const Row> rows, Workers& workers);

struct Density {
    double value;  ///< of S_T, at the row's strike
    double error;  ///< as a share of the peak of the density of ln S_T
};

/// The same for the risk-neutral density, with `tol` in the measure of Density::error.
std::vector<Density> densities(std::span<const Row> rows, const Timeline& timeline, double tol,
                               Workers& workers);

}  // namespace merton76::detail::forward
