#pragma once

#include <cstdint>
#include <span>

#include <Eigen/Core>

#include "methods/history/sample.hpp"
#include "numerics/workers.hpp"

namespace merton76::detail::history {

/// The search's coordinates: ln σ, ln(1 + m), δ², ln λ and the drift. In δ itself every δ = 0 would
/// be a stationary point.
enum Axis : std::uint8_t { log_sigma, log_jump, jump_variance, log_freq, drift };
inline constexpr int axes = 5;

using Point = Eigen::Matrix<double, axes, 1>;
using Square = Eigen::Matrix<double, axes, axes>;

/// A parameter as its coordinate, and back.
double to_coordinate(int axis, double parameter);
double to_parameter(int axis, double coordinate);

/// The log-likelihood at a point, to second order.
struct Expansion {
    Point at;
    double value = 0;
    Point gradient = Point::Zero();
    Square hessian = Square::Zero();
};

/// The log-likelihood of one sample.
struct Likelihood {
    const Sample& sample;
    Workers& workers;
    double depth = 30;  ///< as in sum_mixture. What it leaves out is near rounding

    /// `jump_probability` is empty, or an output for each return of a whole sample.
    [[nodiscard]] Expansion operator()(const Point& at,
                                       std::span<double> jump_probability = {}) const;
};

}  // namespace merton76::detail::history
