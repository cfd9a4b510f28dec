#pragma once

#include "methods/pide/equation/solution.hpp"

/// Barriers by the method of images, where the spot all but follows its forward. Beside a barrier
/// the value then changes over σ²/|r − q|, which is too fine for any mesh.
namespace merton76::detail::reflection {

/// A European with a continuous barrier, no jumps, constant coefficients and little vol.
bool accepts(const Row& row, const Timeline& timeline);

/// In closed form.
Refined solve(const Request& request);

}  // namespace merton76::detail::reflection
