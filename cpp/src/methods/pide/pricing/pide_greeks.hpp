#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "methods/pide/equation/solution.hpp"
#include "methods/pide/pricing/job.hpp"

namespace merton76::detail {

/// The parameters in which a solver's results are so smooth that a tiny bump, one way, gives a
/// derivative.
///
/// Near z = r/q, or before a dividend, an exercise boundary moves far for a small change in a rate.
/// A central difference would straddle it, so under early exercise the rates need that bump.
enum class Smooth : std::uint8_t { in_none, in_rates, in_all };

struct Solve {
    std::function<Refined(const Request&)> run;
    Smooth smooth = Smooth::in_none;
    double least_scale = 0.01;  ///< of a bump in ln S, below which the solver's noise would show
};

std::vector<Query> queries_of(std::span<const Row> rows);

/// The results that are wanted, for rows that share one problem and ascend by expiry.
/// Prices are the solver's own, not yet held to their bounds.
PideResults pide_greeks(std::span<const Row> rows, const Problem& problem, const Wanted& wanted,
                        double tol, const Solve& solve);

}  // namespace merton76::detail
