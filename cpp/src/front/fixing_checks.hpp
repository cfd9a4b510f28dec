#pragma once

#include <cstddef>
#include <optional>

#include "core/domain.hpp"
#include "core/rows.hpp"
#include "core/timeline.hpp"

namespace merton76::detail {

inline constexpr Domain fixing_time{"fixing time", 0, domains::expiry.highest, false,
                                    "A fixing must lie within the life of every row."};

/// Checks what the rows of a path-dependent payoff share, and gives it to them.
void take_fixings(const Batch& batch, Rows& rows, Timeline& timeline);

/// What is wrong with a row of a variance swap, if anything.
std::optional<InvalidArgument> variance_swap_fault(const Row& row,
                                                   std::optional<std::size_t> index);

}  // namespace merton76::detail
