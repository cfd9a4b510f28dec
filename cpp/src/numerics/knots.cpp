#include "numerics/knots.hpp"

#include <utility>

namespace merton76::detail {

Knots::Knots(std::vector<double> points)
    : points_{std::move(points)}, weights_(points_.size() + 1 - stencil) {
    for (const double* p = points_.data(); auto& weights : weights_) {
        for (int k = 0; k < stencil; ++k) {
            double product = 1;
            for (int j = 0; j < stencil; ++j) product *= j == k ? 1 : p[k] - p[j];
            weights[k] = 1 / product;
        }
        ++p;
    }
}

double Knots::nearest_to(double x) const { return std::clamp(x, points_.front(), points_.back()); }

}  // namespace merton76::detail
