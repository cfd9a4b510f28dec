#pragma once

#include <algorithm>
#include <array>
#include <vector>

namespace merton76::detail {

/// Interpolation by the quintic through the six nearest of some uneven points.
class Knots {
  public:
    static constexpr int stencil = 6;

    Knots() = default;

    /// They ascend, and there are six or more.
    explicit Knots(std::vector<double> points);

    [[nodiscard]] const std::vector<double>& points() const { return points_; }
    [[nodiscard]] int size() const { return static_cast<int>(points_.size()); }
    [[nodiscard]] double nearest_to(double x) const;

    /// At an x within the points. `cell` is at or below its own, and is moved up to it.
    [[nodiscard]] double interpolate(const double* values, double x, int& cell) const {
        while (cell + 2 < size() && points_[cell + 1] <= x) ++cell;
        const int first = std::clamp(cell + 1 - stencil / 2, 0, size() - stencil);
        const double* const p = &points_[first];
        const double* const v = values + first;
        const auto& w = weights_[first];
        // Lagrange's form, with the products of the distances shared by pairs.
        const auto pair = [&](int k) {
            return w[k] * v[k] * (x - p[k + 1]) + w[k + 1] * v[k + 1] * (x - p[k]);
        };
        const auto both = [&](int k) { return (x - p[k]) * (x - p[k + 1]); };
        return (pair(0) * both(2) + pair(2) * both(0)) * both(4) + pair(4) * both(0) * both(2);
    }

  private:
    std::vector<double> points_;
    std::vector<std::array<double, stencil>> weights_;  // barycentric, by a stencil's first point
};

}  // namespace merton76::detail
