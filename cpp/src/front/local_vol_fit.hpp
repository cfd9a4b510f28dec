#pragma once

#include <memory>
#include <vector>

#include <merton76/api.hpp>
#include <merton76/batch.hpp>
#include <merton76/settings.hpp>

namespace merton76::detail {

/// The forward solves of a fit of a LocalVolMerton: checked and planned once, and then marched
/// under each trial model. On fixed grids, prices are smooth in the model. It is exported for the
/// Python bindings alone.
class MERTON76_API FitPlan {
  public:
    /// The batch holds Europeans on one spot and market, which ascend by expiry. Its model sets the
    /// grids, and every trial model must have the same dates.
    explicit FitPlan(const Batch& batch);

    /// From the coarsest grid, or if `is_extrapolated` from the two coarsest, which errs by about
    /// 1e-6 of the spot. There is no check of error.
    [[nodiscard]] std::vector<double> prices(const LocalVolMerton& model, bool is_extrapolated,
                                             const Settings& settings) const;

    /// The derivatives of the coarsest grid's prices, as [row][direction]. `directions` has for
    /// each period some changes to its row of local vols.
    [[nodiscard]] std::vector<double> tangents(
        const LocalVolMerton& model,
        const std::vector<std::vector<std::vector<double>>>& directions,
        const Settings& settings) const;

  private:
    struct Parts;
    std::shared_ptr<const Parts> parts_;
};

}  // namespace merton76::detail
