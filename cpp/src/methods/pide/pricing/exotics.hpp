#pragma once

#include "methods/pide/pricing/job.hpp"

namespace merton76::detail {

/// Values digitals and knock-outs that share their solves. For a knock-in, it is the knock-out that
/// the plain option exceeds it by.
PideResults value_exotics(const Job& job);

}  // namespace merton76::detail
