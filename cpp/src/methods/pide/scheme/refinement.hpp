#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "methods/pide/scheme/march.hpp"

namespace merton76::detail {

/// One of several problems that are solved on the same grids, so that their errors cancel in a
/// weighted sum such as a difference quotient.
struct Variant {
    Problem problem;
    double weight = 1;
};

/// What to solve. The first variant sizes the grids.
struct Request {
    std::span<const Variant> variants;
    std::span<const Query> queries;
    double tol;  ///< on the weighted sum of v, as a fraction of max(1, e^x)
    bool with_time_derivatives = false;

    /// An error at a query, in the measure of `tol`.
    [[nodiscard]] double relative(double error, std::size_t query) const {
        return error / std::max(1.0, std::exp(queries[query].x));
    }
};

struct Solution {
    std::vector<std::vector<Sample>> samples;  ///< by variant, then by query
    std::vector<double> errors;                ///< of the weighted sum of v, by query
};

/// Halves the steps, extrapolating each pair of levels (Richardson), until successive
/// extrapolations agree to the tolerance or the grid has reached its largest size.
Solution solve_to_tolerance(const Request& request, Workers& workers);

/// Solves on one plan, with no estimate of the error.
Solution solve_on(const Plan& plan, const Request& request, Workers& workers);

}  // namespace merton76::detail
