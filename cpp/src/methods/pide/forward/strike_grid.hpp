#pragma once

#include <span>
#include <vector>

#include "methods/pide/forward/forward_plan.hpp"
#include "numerics/columns.hpp"

namespace merton76::detail::forward {

/// The nodes of a plan, in x = ln z, and rules for reading w between them.
///
/// Node 0 is z = 0, where a call is the share itself. From there to node 1 w is a line, and beyond
/// the last node it is 0. Every rule is exact on a line in z, so put-call parity holds on the grid.
class StrikeGrid {
  public:
    explicit StrikeGrid(const Plan& plan);

    [[nodiscard]] int size() const { return size_; }
    [[nodiscard]] int spot_node() const { return spot_node_; }

    /// Of any node, the lattice being continued beyond both ends.
    [[nodiscard]] double x(int node) const;
    [[nodiscard]] double z(int node) const;

    /// The last node at or below this x, on that lattice.
    [[nodiscard]] int node_below(double at) const;

    [[nodiscard]] Band interpolation(double at) const;

    /// E[w(x + Y)], where x + Y is normal with this mean.
    [[nodiscard]] Band expectation(double mean, double deviation) const;

    /// The polynomial in x through some of the nodes, which ascend. The band's indices are
    /// positions in `nodes`.
    [[nodiscard]] Band interpolation_among(std::span<const int> nodes, int first, int count,
                                           double at) const;

    std::vector<Difference> curvature;  ///< z² w_zz / 2
    std::vector<Difference> slope;      ///< z w_z

  private:
    /// Adds `share` of the weights of the polynomial through the nodes around `at`.
    void add_interpolation(double at, double share, Band& band) const;
    [[nodiscard]] Band on_grid(Band on_lattice, double log_mean_z) const;

    double width_;
    double step_;
    int spot_node_;
    int size_;
    std::vector<double> x_, z_;
};

/// w(z) ← E[w(z·e^Y)] at every node, for a normal Y: a jump, or earnings.
///
/// The result is smooth on the scale of Y's deviation. So where that spans many nodes, the integral
/// is taken at a few of them and interpolated.
class NormalMove {
  public:
    NormalMove(const StrikeGrid& grid, const JumpLaw& law, double samples_a_deviation);

    void apply(const Columns& input, Columns& output);

  private:
    BandedMatrix integrals_;
    BandedMatrix interpolation_;
    Columns samples_;
};

}  // namespace merton76::detail::forward
