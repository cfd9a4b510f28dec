#include "methods/pide/columns/jump_matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "numerics/interpolation.hpp"

namespace merton76::detail::columns {
namespace {

constexpr int lattice_stencil = 8;

/// The weights of E[V(S(1 + J))], at one ln S after another.
class Expectation {
  public:
    Expectation(const SpotGrid& grid, const JumpLaw& law)
        : grid_{grid},
          law_{law},
          deviation_{std::max(law.jump_vol, 1e-12)},
          moments_{1, 1 + law.mean_jump, std::pow(1 + law.mean_jump, 2) * std::exp(law.variance())},
          scores_(padded(grid.rows()) + padding) {
        partial_.fill(scores_);
    }

    const Band& at(double log_spot) {
        constexpr double reach = 5;  // the tails beyond are integrated as the last cells' parabolas
        const double mean = log_spot + law_.log_jump_mean;
        const int low = grid_.node_below(std::exp(mean - reach * deviation_));
        const int high = grid_.node_below(std::exp(mean + law_.variance() + reach * deviation_)) + 1;
        find_partial_moments(mean, low, high);

        const double per_spot = std::exp(-log_spot);
        band_.first = low - 1;
        band_.weights.assign(high - low + 3, 0);
        double* const weights = band_.weights.data() + 1;  // from node `low`
        const auto add_curvature = [&](int node, double bulge) {
            node = std::clamp(node, SpotGrid::first + 1, grid_.last - 1);
            const double ratio = grid_.spots[node] * per_spot;
            const double weight = bulge / (ratio * ratio);
            const auto [below, above] = grid_.curvature[node];
            weights[node - low - 1] += weight * below;
            weights[node - low] -= weight * (below + above);
            weights[node - low + 1] += weight * above;
        };
        double last_bulge = 0;
        for (int k = 0; k < high - low; ++k) {
            const double foot = grid_.spots[low + k] * per_spot;
            const double top = grid_.spots[low + k + 1] * per_spot;
            const double mass = partial_[0][k + 1] - partial_[0][k];
            const double first = partial_[1][k + 1] - partial_[1][k];
            const double to_top = (first - foot * mass) / (top - foot);
            weights[k] += mass - to_top;
            weights[k + 1] += to_top;
            // V less its chord is (s − foot)(s − top)·V_ss/2, with V_ss from the cell's two nodes.
            const double bulge = (partial_[2][k + 1] - partial_[2][k] - (foot + top) * first + foot * top * mass) / 2;
            add_curvature(low + k, last_bulge + bulge);
            last_bulge = bulge;
        }
        add_curvature(high, last_bulge);

        const auto add_beyond = [&](int end, int row, bool is_barrier, double mass, double first) {
            weights[(is_barrier ? row : end) - low] += mass;
            if (!is_barrier) weights[row - low] += first / (grid_.spots[end] * per_spot) - mass;
        };
        add_beyond(low, low - 1, grid_.starts_at_barrier, partial_[0][0], partial_[1][0]);
        add_beyond(high, high + 1, grid_.ends_at_barrier, moments_[0] - partial_[0][high - low], moments_[1] - partial_[1][high - low]);
        return band_;
    }

  private:
    /// E[(1 + J)^p] over the jumps that land below each node, for p = 0, 1 and 2.
    void find_partial_moments(double mean, int low, int high) {
        const int count = high - low + 1;
        const double per_deviation = 1 / deviation_;
        for (int k = 0; k < count; ++k) scores_[k] = (grid_.log_spots[low + k] - mean) * per_deviation;
        for (int p = 0; p < 3; ++p) {
            double* const partial = partial_[p].data();
            with_isa([&](auto isa) { fill_normal_cdf(isa, scores_.data(), p * deviation_, partial, padded(count)); });
            if (low > SpotGrid::first) partial[0] = 0;
            if (high < grid_.last) partial[count - 1] = 1;
            for (int k = 0; k < count; ++k) partial[k] *= moments_[p];
        }
    }

    const SpotGrid& grid_;
    JumpLaw law_;
    double deviation_;
    std::array<double, 3> moments_;
    std::vector<double> scores_;
    std::array<std::vector<double>, 3> partial_;
    Band band_;
};

}  // namespace

JumpMatrix::JumpMatrix(const SpotGrid& grid, const JumpLaw& law, double samples_a_deviation) {
    Expectation expectation{grid, law};
    const double spacing = law.jump_vol / samples_a_deviation;
    int samples = 0;
    double next = -std::numeric_limits<double>::infinity();  // the point of the lattice to sample next
    Band band;
    for (int row = 0; row < grid.rows(); ++row) {
        if (row <= SpotGrid::first || row >= grid.last) {
            interpolation_.add_row({});
            continue;
        }
        const double x = grid.log_spots[row];
        if (grid.log_spots[row + 1] - grid.log_spots[row - 1] > 2 * spacing) {
            integrals_.add_row(expectation.at(x));
            interpolation_.add_row({samples++, {1}});
            next = -std::numeric_limits<double>::infinity();
            continue;
        }
        const double start = std::floor(x / spacing) + 1 - lattice_stencil / 2.0;
        for (next = std::max(next, start); next < start + lattice_stencil; ++next, ++samples)
            integrals_.add_row(expectation.at(next * spacing));
        band.first = samples - lattice_stencil;
        band.weights.resize(lattice_stencil);
        for (int k = 0; k < lattice_stencil; ++k)
            band.weights[k] = lagrange_weight(k, lattice_stencil, x / spacing - start, [](int j) { return j; });
        interpolation_.add_row(band);
    }
}

void JumpMatrix::apply(const Columns& values, Columns& result) {
    integrals_.multiply(values, samples_);
    interpolation_.multiply(samples_, result);
}

}  // namespace merton76::detail::columns
