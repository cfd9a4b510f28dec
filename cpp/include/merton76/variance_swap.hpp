#pragma once

#include <span>

#include <merton76/any_model.hpp>
#include <merton76/api.hpp>
#include <merton76/batch.hpp>
#include <merton76/settings.hpp>

namespace merton76 {

/// The fair strike of a variance swap: the mean of the realised variance a year, from today to the
/// expiry. It is monitored continuously. Jumps and earnings count by their squared logs, and
/// dividends do not count.
///
/// It is exact but under local vol, where Settings::tol bounds its error. For a swap's value at
/// another strike, and its Greeks, price PayoffType::variance_swap.
[[nodiscard]] MERTON76_API double variance_swap(const AnyModel& model, const Market& market,
                                                double expiry, const Settings& settings = {});

/// The same for each row. Of a contract it reads the expiry alone.
MERTON76_API void variance_swap(const Batch& batch, std::span<double> variances,
                                const Settings& settings = {});

}  // namespace merton76
