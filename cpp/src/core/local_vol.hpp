#pragma once

#include <cstddef>
#include <span>

#include "numerics/interval.hpp"

namespace merton76::detail {

/// One period's σ as a function of ln S: linear between knots, and flat outside them. It is a view.
struct LocalVol {
    std::span<const double> knots;
    std::span<const double> sigma;
    double shift = 0;  ///< added to every σ, by a bump
    std::size_t period = 0;

    /// The same σ at every spot.
    [[nodiscard]] static LocalVol flat(double sigma);

    [[nodiscard]] double at(double log_spot) const;

    /// The least and greatest σ over a range of ln S.
    [[nodiscard]] Interval range(Interval log_spots) const;

    /// The least σ within two deviations of this spot, over this time. It sets a grid's steps.
    [[nodiscard]] double least_near(double log_spot, double time) const;

    /// σ² for second differences at these ascending ln S, of which there are two or more.
    ///
    /// A second difference is the mean of v″ under a node's hat function. At a knot v″ has a kink
    /// and σ²v″ has none, so each node takes the harmonic mean of σ² under its hat. Errors then
    /// fall smoothly with the step, wherever the knots lie between nodes.
    void find_variances(std::span<const double> nodes, double* variances) const;

  private:
    /// `next` is the first knot above this ln S.
    [[nodiscard]] double at(double log_spot, std::size_t next) const;
    [[nodiscard]] std::size_t first_above(double log_spot) const;
};

}  // namespace merton76::detail
