#pragma once

#include <cstddef>
#include <span>

#include <merton76/api.hpp>
#include <merton76/batch.hpp>
#include <merton76/settings.hpp>

namespace merton76::detail {

/// What a scenario changes beside the spot and σ, by row of a batch.
struct Moves {
    std::size_t scenarios;  ///< so many rows in a run are one contract
    Column<double> time;    ///< years from today
    Column<double> rate_shift;
    Column<double> dividend_scale;
    double difference_tol;  ///< of the change from a contract's first scenario, relative
};

/// The values of vanillas with no jumps, each in many scenarios. It is exported for the Python
/// bindings alone.
MERTON76_API void revalue(const Batch& batch, const Moves& moves, std::span<double> values,
                          const Settings& settings);

}  // namespace merton76::detail
