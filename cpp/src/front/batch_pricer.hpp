#pragma once

#include <merton76/greeks.hpp>

#include "core/call_context.hpp"
#include "front/checks.hpp"

namespace merton76::detail {

/// Prices a batch of any contracts, each row by the first solver that accepts it. `method` is
/// automatic or fd.
void price_by_routes(const CheckedBatch& batch, const Outputs& outputs, Method method,
                     CallContext& call);

}  // namespace merton76::detail
