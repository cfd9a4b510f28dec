#pragma once

#include <functional>
#include <mutex>
#include <span>
#include <vector>

#include "core/greek_set.hpp"
#include "methods/pide/scheme/refinement.hpp"

namespace merton76::detail {

using Solver = std::function<Solution(const Request&)>;

/// The results that are wanted, for rows that share one problem and ascend by expiry.
/// Prices are the solver's own, not yet held to their bounds.
std::vector<Greeks> pide_greeks(std::span<const Row> rows, const Problem& problem,
                                const Wanted& wanted, double tol, const Solver& solver);

/// The solver that refines until it meets the tolerance.
Solver refining_solver(Workers& workers);

/// The same, remembering if a difference of solves has missed its tolerance: a price carries its
/// own error, but a Greek has none. Any thread may call it.
class WatchedSolver {
  public:
    explicit WatchedSolver(Workers& workers) : workers_{workers} {}

    Solution operator()(const Request& request);

    /// The worst such error, as a fraction of max(spot, strike), or 0.
    [[nodiscard]] double missed_in_greeks() const { return worst_; }

  private:
    Workers& workers_;
    std::mutex mutex_;
    double worst_ = 0;
};

}  // namespace merton76::detail
