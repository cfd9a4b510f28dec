#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/greek_set.hpp"
#include "core/timeline.hpp"
#include "numerics/workers.hpp"

namespace merton76::detail {

/// The positions of the rows, in groups that can share their solves, each by ascending expiry. A
/// group has every spot and strike, and a range of expiries if nothing depends on the date.
std::vector<std::vector<std::size_t>> group_by_shared_solves(std::span<const Row> rows,
                                                             const Timeline& timeline);

struct PideResults {
    std::vector<Greeks> results;
    /// The worst error of a Greek by differences that missed its tolerance, as a fraction of
    /// max(spot, strike), or 0.
    double error_in_greeks;
};

/// Values one such group, within its no-arbitrage bounds.
PideResults value_by_shared_solves(std::span<const Row> rows, const Timeline& timeline,
                                   Wanted wanted, double tol, Workers& workers);

}  // namespace merton76::detail
