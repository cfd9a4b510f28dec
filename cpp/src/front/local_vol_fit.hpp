#pragma once

#include <memory>
#include <vector>

#include <merton76/api.hpp>
#include <merton76/batch.hpp>
#include <merton76/settings.hpp>

namespace merton76::detail {

/// The derivatives of one period's prices. Its state x is that of the period before times
/// `carried`, followed by a step along each of its own directions. Prices move by `of_rows` times
/// x.
struct PeriodTangents {
    std::size_t size = 0;         ///< of x
    std::vector<double> carried;  ///< as [entry of x][entry of the last x]
    std::vector<double> of_rows;  ///< as [row that expires in the period][entry of x]
};

/// The forward solves of a fit of a LocalVolMerton: checked and planned once, and then marched
/// under each trial model. On fixed grids, prices are smooth in the model. It is exported for the
/// Python bindings alone.
class MERTON76_API FitPlan {
  public:
    /// The batch holds Europeans on one spot and market, which ascend by expiry. Its model sets the
    /// grids, and every trial model must have the same dates.
    explicit FitPlan(const Batch& batch);

    /// From the coarsest grid, with its steps halved `level` times. There is no check of error.
    [[nodiscard]] std::vector<double> prices(const LocalVolMerton& model, int level,
                                             const Settings& settings) const;

    /// The derivatives of the coarsest grid's prices. `directions` has for each period some changes
    /// to its row of local vols. The last row must expire in the last period.
    [[nodiscard]] std::vector<PeriodTangents> tangents(
        const LocalVolMerton& model,
        const std::vector<std::vector<std::vector<double>>>& directions,
        const Settings& settings) const;

    /// The last row's gamma over its second derivative in the strike, to about 1%.
    [[nodiscard]] double gamma_over_density(const LocalVolMerton& model,
                                            const Settings& settings) const;

  private:
    struct Parts;
    std::shared_ptr<const Parts> parts_;
};

}  // namespace merton76::detail
