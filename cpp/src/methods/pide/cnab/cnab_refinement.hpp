#pragma once

#include "methods/pide/cnab/march.hpp"

namespace merton76::detail {

/// Halves the steps, extrapolating each pair of levels (Richardson), until successive
/// extrapolations agree to the tolerance, and so do the Greeks that are wanted, or the grid has
/// reached its largest size.
Refined solve_to_tolerance(const Request& request, Workers& workers);

/// Solves on one plan, with no estimate of the error.
Solution solve_on(const Plan& plan, const Request& request, Workers& workers);

}  // namespace merton76::detail
