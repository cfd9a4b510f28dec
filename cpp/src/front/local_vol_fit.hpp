#pragma once

#include <vector>

#include <merton76/api.hpp>
#include <merton76/batch.hpp>
#include <merton76/settings.hpp>

/// What the Python package's fit of a LocalVolMerton needs. It is exported for the bindings alone.
///
/// The batch holds Europeans on one spot and market, which ascend by expiry. Its own model only
/// sets the grids, so that prices are smooth in `model`, which must have the same dates.
namespace merton76::detail {

/// The prices of one forward solve, with every step halved `level` times and no check of error.
MERTON76_API std::vector<double> prices_on_level(const Batch& batch, const LocalVolMerton& model,
                                                 int level, const Settings& settings);

/// The derivatives of those prices at level 0, as [row][direction]. `directions` has for each
/// period some changes to its row of local vols.
MERTON76_API std::vector<double> local_vol_tangents(
    const Batch& batch, const LocalVolMerton& model,
    const std::vector<std::vector<std::vector<double>>>& directions, const Settings& settings);

}  // namespace merton76::detail
