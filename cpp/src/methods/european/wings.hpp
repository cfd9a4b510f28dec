#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "methods/european/far_option.hpp"
#include "methods/european/slab.hpp"

namespace merton76::detail {

/// A tolerance is absolute, but an implied vol needs the time value to a relative error. This
/// finds the rows of a slab whose time value is not well above its error, and prices them again.
class Wings {
  public:
    explicit Wings(Slab& slab);

    /// Notes such rows in a block that a method has just filled. Either all its rows have one law
    /// of jumps, or they are covered calls of one model and expiry.
    void note(const Block& block, Claim claim);

    /// Prices the rows noted since the last call that have several laws of jumps, as in `law`.
    void reprice_group(const LogReturn& law);

    /// Prices all the others.
    void reprice_by_series();

  private:
    void reprice(RowList rows, Solver solver,
                 const std::function<bool(std::uint32_t)>& has_rare_jumps,
                 const std::function<void(Block&)>& method);

    Slab& slab_;
    double share_;  // of its time value that a row's error may be
    std::vector<std::uint32_t> for_series_;
    std::vector<FarOption> of_group_;
};

}  // namespace merton76::detail
