#pragma once

#include <optional>
#include <span>
#include <vector>

#include "methods/pide/columns/column_march.hpp"

namespace merton76::detail::columns {

/// Rows on one plan: built once, and marched for each level, block of contracts and bump.
class Book {
  public:
    /// The rows differ only in spot, strike, rebate and expiry, and the problem is that of the
    /// longest. All the arguments must outlive the book.
    Book(std::span<const Row> rows, const Problem& problem, double tol, Workers& workers);

    /// If false, these rows do not suit the method.
    [[nodiscard]] bool has_plan() const { return plan_.has_value(); }

    /// Whether a request for values alone takes march_adjoint(), whose errors are its own.
    [[nodiscard]] bool prices_by_adjoint() const;

    /// Refines each contract until successive extrapolations agree at its spots and around them,
    /// or the grid has reached its largest size. The request's queries are the rows.
    [[nodiscard]] Refined solve(const Request& request) const;

  private:
    class Levels;

    std::span<const Row> rows_;
    const Problem& problem_;
    Workers& workers_;
    std::vector<Contract> contracts_;
    std::vector<std::vector<std::size_t>> rows_of_;  // by contract
    std::optional<Plan> plan_;
};

}  // namespace merton76::detail::columns
