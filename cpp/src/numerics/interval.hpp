#pragma once

#include <algorithm>
#include <limits>

namespace merton76::detail {

/// Empty until it is given ends.
struct Interval {
    double low = std::numeric_limits<double>::infinity();
    double high = -std::numeric_limits<double>::infinity();

    void include(double value) {
        low = std::min(low, value);
        high = std::max(high, value);
    }
};

}  // namespace merton76::detail
