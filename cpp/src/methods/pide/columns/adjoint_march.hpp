#pragma once

#include <span>

#include "methods/pide/columns/column_stepper.hpp"
#include "numerics/workers.hpp"

namespace merton76::detail::columns {

/// Today's values in money, by contract and spot, of Europeans with no barrier.
///
/// Such a value is linear in the payoff: a sum over the nodes, with the state prices as weights.
/// Those go forward in time from each spot, by the transposes of a backward march's matrices. So
/// the columns are the spots, and a further contract costs one sum. The level must go forward, and
/// the contracts ascend by expiry.
Columns march_adjoint(const Plan& plan, const Problem& problem, std::span<const Contract> contracts,
                      std::span<const double> spots, Level& level, Workers& workers);

}  // namespace merton76::detail::columns
