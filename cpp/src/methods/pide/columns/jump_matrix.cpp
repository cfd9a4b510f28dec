#include "methods/pide/columns/jump_matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

namespace merton76::detail::columns {
namespace {

/// Points of the lattice that a node reads.
constexpr int taps = 2 * BandedMatrix::parts;

/// In spacings of the lattice. Where cells are wider, one stage is the cheaper.
constexpr double widest_cell = 0.8;

/// The weights of E[V(S(1 + J))], at one ln S after another.
class Expectation {
  public:
    Expectation(const SpotGrid& grid, const JumpLaw& law, double reach)
        : grid_{grid},
          law_{law},
          reach_{reach},
          deviation_{std::max(law.jump_vol, 1e-12)},
          moments_{1, 1 + law.mean_jump, std::pow(1 + law.mean_jump, 2) * std::exp(law.variance())},
          scores_(padded(grid.rows()) + padding) {
        partial_.fill(scores_);
    }

    const Band& at(double log_spot) {
        const double mean = log_spot + law_.log_jump_mean;
        const int low = grid_.node_below(std::exp(mean - reach_ * deviation_));
        const int high =
            grid_.node_below(std::exp(mean + law_.variance() + reach_ * deviation_)) + 1;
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
            const double bulge =
                (partial_[2][k + 1] - partial_[2][k] - (foot + top) * first + foot * top * mass) /
                2;
            add_curvature(low + k, last_bulge + bulge);
            last_bulge = bulge;
        }
        add_curvature(high, last_bulge);

        const auto add_beyond = [&](int end, int row, bool is_barrier, double mass, double first) {
            weights[(is_barrier ? row : end) - low] += mass;
            if (!is_barrier) weights[row - low] += first / (grid_.spots[end] * per_spot) - mass;
        };
        add_beyond(low, low - 1, grid_.starts_at_barrier, partial_[0][0], partial_[1][0]);
        add_beyond(high, high + 1, grid_.ends_at_barrier, moments_[0] - partial_[0][high - low],
                   moments_[1] - partial_[1][high - low]);
        return band_;
    }

  private:
    /// E[(1 + J)^p] over the jumps that land below each node, for p = 0, 1 and 2.
    void find_partial_moments(double mean, int low, int high) {
        const int count = high - low + 1;
        const double per_deviation = 1 / deviation_;
        for (int k = 0; k < count; ++k)
            scores_[k] = (grid_.log_spots[low + k] - mean) * per_deviation;
        for (int p = 0; p < 3; ++p) {
            double* const partial = partial_[p].data();
            with_isa([&](auto isa) {
                fill_normal_cdf(isa, scores_.data(), p * deviation_, partial, padded(count));
            });
            if (low > SpotGrid::first) partial[0] = 0;
            if (high < grid_.last) partial[count - 1] = 1;
            for (int k = 0; k < count; ++k) partial[k] *= moments_[p];
        }
    }

    const SpotGrid& grid_;
    JumpLaw law_;
    double reach_;  // in deviations. The tails beyond are integrated as the last cells' parabolas.
    double deviation_;
    std::array<double, 3> moments_;
    std::vector<double> scores_;
    std::array<std::vector<double>, 3> partial_;
    Band band_;
};

/// The trapezoidal rule on a lattice, for a jump of mean 0 with this vol.
class LatticeRule {
  public:
    LatticeRule(double vol, double spacing) : vol_{vol}, spacing_{spacing} {
        for (int k = 0; k < taps; ++k) {
            gaussian_[k] = std::exp(-std::pow(k * spacing / vol, 2) / 2);
            growth_[k] = std::exp(k * spacing);
        }
    }

    /// The first point that it reads from this ln S, counted from ln S = 0.
    [[nodiscard]] double first_point(double log_spot) const {
        return std::floor((log_spot - vol_ * vol_ / 2) / spacing_) + 1 - taps / 2.0;
    }

    /// They are tilted to make up for the tails, so that the rule is exact on lines in S.
    void find_weights(double log_spot, std::vector<double>& weights) const {
        const double start = first_point(log_spot) * spacing_ - log_spot;
        const double ratio = std::exp(-(start / (vol_ * vol_) + 0.5) * spacing_);
        const double first_growth = std::exp(start);
        const auto jump = [&](int k) { return first_growth * growth_[k] - 1; };
        weights.resize(taps);
        std::array<double, 3> moments{};
        double power = 1;
        for (int k = 0; k < taps; ++k, power *= ratio) {
            weights[k] = power * gaussian_[k];
            moments[0] += weights[k];
            moments[1] += weights[k] * jump(k);
            moments[2] += weights[k] * jump(k) * jump(k);
        }
        const double tilt = moments[1] / moments[2];
        const double scale = 1 / (moments[0] - tilt * moments[1]);
        for (int k = 0; k < taps; ++k) weights[k] *= scale * (1 - tilt * jump(k));
    }

  private:
    double vol_;
    double spacing_;
    std::array<double, taps> gaussian_{};
    std::array<double, taps> growth_{};
};

}  // namespace

JumpMatrix::JumpMatrix(const SpotGrid& grid, const SpotGrid& landing, const JumpLaw& law,
                       double error) {
    // The taps reach so far that a tail holds e^−folds. What is lost there is a step in the values,
    // or a slope times about 5δ. With vols a and b and a spacing h, aliasing errs by a small share
    // of e^(−2π²a²b²/δ²h²). An error so small that it leaves little for b takes one stage.
    const double folds = std::clamp(std::log(std::max(1.0, 5 * law.jump_vol) / error), 10.0, 36.0);
    const double reach = std::sqrt(2 * (folds - 2.5));
    constexpr double most_first_share = 0.8;
    const double first_share =
        std::min(2 * (folds - 3) * std::pow(reach / (std::numbers::pi * taps), 2),
                 most_first_share);  // a²/δ²
    const double second_vol = law.jump_vol * std::sqrt(1 - first_share);
    const double spacing = 2 * reach * second_vol / taps;

    Expectation whole{landing, law, reach};
    Expectation first{landing, {law.mean_jump, law.jump_vol * std::sqrt(first_share)}, reach};
    const LatticeRule second{second_vol, spacing};
    constexpr double none = -std::numeric_limits<double>::infinity();
    double next = none;  // the point of the lattice to sample next
    int samples = 0;
    Band band;
    for (int row = 0; row < grid.rows(); ++row) {
        if (row <= SpotGrid::first || row >= grid.last) {
            to_nodes_.add_row({});
            continue;
        }
        const double x = grid.log_spots[row];
        if (first_share == most_first_share ||
            grid.log_spots[row + 1] - grid.log_spots[row - 1] > widest_cell * 2 * spacing) {
            integrals_.add_row(whole.at(x));
            to_nodes_.add_row({samples++, {1}});
            next = none;
            continue;
        }
        const double start = second.first_point(x);
        for (int k = static_cast<int>(std::max(next - start, 0.0)); k < taps; ++k, ++samples)
            integrals_.add_row(first.at((start + k) * spacing));
        next = start + taps;
        band.first = samples - taps;
        second.find_weights(x, band.weights);
        to_nodes_.add_row(band);
    }
}

void JumpMatrix::transpose() {
    BandedMatrix from_nodes = to_nodes_.transposed(integrals_.rows());
    to_nodes_ = integrals_.transposed(to_nodes_.rows());
    integrals_ = std::move(from_nodes);
}

void JumpMatrix::apply(const Columns& values, Columns& result) {
    integrals_.multiply(values, samples_);
    to_nodes_.multiply(samples_, result);
}

}  // namespace merton76::detail::columns
