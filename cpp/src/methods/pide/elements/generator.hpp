#pragma once

#include <optional>
#include <vector>

#include "methods/pide/elements/convolution.hpp"
#include "methods/pide/elements/dates.hpp"
#include "numerics/band_matrix.hpp"

namespace merton76::detail::elements {

/// The right side of the PIDE on a mesh, v_τ = local·v + λ·jumps·v, in the coefficients of one
/// span.
///
/// At an end on a barrier, v stays as it is. At any other it follows the far field, whose cash and
/// asset are discounted.
class Generator {
  public:
    Generator(const Mesh& mesh, const KnockOut& contract);

    /// It keeps what the last span shares with this one.
    void move_to(const Span& span);

    /// All but the arrival of jumps: σ²/2 (v_xx − v_x) + (r − q − λm) v_x − (r + λ) v. The rows of
    /// the two ends are 0.
    [[nodiscard]] const BandMatrix& local() const { return local_; }

    /// arrivals += λ E[v(x + jump)]
    void add_arrivals(const State& v, State& arrivals) const;

    [[nodiscard]] double variance(int node) const { return variances_[node]; }

    /// The whole, for a State.
    [[nodiscard]] Matrix dense() const;

    /// A bound on the size of its eigenvalues.
    [[nodiscard]] double norm() const;

  private:
    void find_variances(const Span& span);

    const Mesh& mesh_;
    const KnockOut& contract_;
    BandMatrix convexity_;  // v_xx − v_x
    BandMatrix slope_;      // v_x
    BandMatrix local_;
    Coefficients now_{};
    std::vector<double> variances_;
    std::optional<std::size_t> local_vol_period_;
    std::optional<JumpLaw> jump_law_;
    Matrix jumps_;
};

}  // namespace merton76::detail::elements
