#pragma once

#include "methods/pide/pricing/job.hpp"

namespace merton76::detail {

/// Values rows that share their solves, within their no-arbitrage bounds.
PideResults value_by_shared_solves(Job job);

}  // namespace merton76::detail
