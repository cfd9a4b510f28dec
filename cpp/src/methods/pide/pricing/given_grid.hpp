#pragma once

#include <merton76/cnab_solver.hpp>

#include "core/call_context.hpp"
#include "core/rows.hpp"
#include "core/timeline.hpp"

/// The PIDE on the caller's own grid: one solve for each row, with no extrapolation.
namespace merton76::detail {

/// Prices the rows, and measures each price against a converged one.
void price_on_cnab_grid(const Rows& rows, const Timeline& timeline, const Outputs& outputs,
                        const CnabGrid& grid, CallContext& call);

/// Every time level of one row.
CnabSolution solve_on_cnab_grid(const Row& row, const Timeline& timeline, const CnabGrid& grid,
                                CallContext& call);

}  // namespace merton76::detail
