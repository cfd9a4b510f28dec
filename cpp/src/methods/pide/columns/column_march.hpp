#pragma once

#include <span>
#include <vector>

#include "methods/pide/columns/column_dates.hpp"
#include "methods/pide/equation/solution.hpp"
#include "numerics/workers.hpp"

namespace merton76::detail::columns {

/// Some contracts on one level, solved from their expiries back to today.
class March {
  public:
    /// The problem is the plan's own, or a bump of it. The arguments must outlive the march.
    March(const Plan& plan, const Problem& problem, std::span<const Contract> contracts,
          Level& level, Workers& workers);

    /// Today's value in money, and its derivatives in ln S up to this many orders.
    [[nodiscard]] Sample sample(int column, double spot, int orders, bool with_time_derivatives);

  private:
    /// An entry of the obstacle that is lowered until this τ.
    struct Lowered {
        Entry entry;
        double until;
    };

    void begin(const BaseStep& step);
    void restore_obstacle(double tau);
    [[nodiscard]] double obstacle_at(Entry entry) const;
    [[nodiscard]] bool is_exercised(int node, int column) const {
        constexpr double clear_of_rounding = 1 - 1e-12;  // which gathers on a barrier
        return is_american_ &&
               clear_of_rounding * values_[node][column] <= obstacle_.values[node][column];
    }

    const Problem& problem_;
    std::span<const Contract> contracts_;
    Level& level_;
    const SpotGrid& grid_;
    Stepper stepper_;
    Columns values_;
    Obstacle obstacle_;
    std::vector<Lowered> lowered_;
    bool is_american_ = false;
    Columns time_derivative_;  // found when first needed
};

}  // namespace merton76::detail::columns
