#pragma once

#include <merton76/model.hpp>

namespace merton76::detail {

/// The coefficients of Merton's equation at one time.
struct Coefficients {
    Merton model;
    double rate = 0;
    double dividend_yield = 0;

    /// The drift of ln S between jumps.
    [[nodiscard]] double drift() const {
        return rate - dividend_yield - model.jump_freq * model.mean_jump -
               model.sigma * model.sigma / 2;
    }
};

}  // namespace merton76::detail
