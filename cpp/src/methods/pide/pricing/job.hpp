#pragma once

#include <optional>
#include <span>
#include <vector>

#include <merton76/settings.hpp>

#include "core/greek_set.hpp"
#include "methods/pide/equation/problem.hpp"
#include "numerics/workers.hpp"

/// What every solver is given, and what it gives back.
namespace merton76::detail {

struct SolveOptions {
    Solver solver;  ///< the first to try
    double tol;
    Workers& workers;
    bool is_rough = false;  ///< the result is only a guide, so its error need not be confirmed
    Method method = Method::automatic;

    [[nodiscard]] SolveOptions to(double other_tol, bool rough = false) const {
        return {solver, other_tol, workers, is_rough || rough, method};
    }
};

struct Job {
    std::span<const Row> rows;  ///< one of the solver's own groups, ascending by expiry
    const Timeline& timeline;
    Wanted wanted;
    SolveOptions options;

    /// If set, each dividend is the same fraction of a row's strike as it is of this one.
    std::optional<double> strike{};

    /// That of the last row.
    [[nodiscard]] Problem problem() const {
        Row row = rows.back();
        row.payoff.strike = strike.value_or(row.payoff.strike);
        return problem_for(row, timeline);
    }
};

struct PideResults {
    std::vector<Greeks> results;

    /// For each row whose Greeks did not converge, the error in the change of price that they give
    /// over a large move, in money. It is 0 for the others, or empty if all did.
    std::vector<double> errors_in_greeks{};

    /// By row, what is left to the next solver. It is empty if nothing is.
    std::vector<Wanted> declined{};

    [[nodiscard]] double error_in_greeks(std::size_t row) const {
        return errors_in_greeks.empty() ? 0 : errors_in_greeks[row];
    }

    void set_error_in_greeks(std::size_t row, double error) {
        if (error != 0) errors_in_greeks.resize(results.size());
        if (!errors_in_greeks.empty()) errors_in_greeks[row] = error;
    }
};

}  // namespace merton76::detail
