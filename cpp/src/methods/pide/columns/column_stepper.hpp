#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "methods/pide/columns/jump_matrix.hpp"

namespace merton76::detail::columns {

/// Values go backward in time, and state prices forward, by the transposes of the same matrices.
enum class Direction : std::uint8_t { backward, forward };

/// One level's grid, and the matrices that all its marches share.
class Level {
  public:
    Level(const Plan& plan, const Problem& problem, int level, Direction way);

    JumpMatrix& matrix_for(const JumpLaw& law);

    /// E[V(S(1 + J) − dividend)].
    JumpMatrix& matrix_for(action::Earnings earnings, double dividend = 0);

    /// V(S − dividend) at the nodes.
    BandedMatrix& shift_by(double dividend);

    SpotGrid grid;
    int parts;  ///< of each base cell and step
    Direction direction;

  private:
    /// The last matrix of its kind.
    struct Kept {
        JumpLaw law;
        double dividend;
        JumpMatrix matrix;
    };

    JumpMatrix& renew(std::optional<Kept>& kept, const JumpLaw& law, double dividend,
                      double error) const;

    double dividend_ = 0;  // of the last shift
    BandedMatrix shift_;
    double jump_count_;
    double lattice_error_;  // of all the jumps together
    std::optional<Kept> of_jumps_;
    std::optional<Kept> of_earnings_;
};

/// What exercise pays, by row and column. It is hugely negative where there is none.
struct Obstacle {
    Columns values;
    std::vector<double> cash;  ///< by column: the part of the payoff that is not shares
};

/// One row of a factorised system, in the order of elimination.
struct EliminatedRow {
    double scale;
    double from_previous;
    double from_next;
    double contact;  ///< times what exercise earns a year, half the gap that opens over one cell
};

/// The scheme of sdirk.hpp for the differences A. The jump term J is explicit, and is found once a
/// step. A step of length k solves, above the obstacle,
///
///     (1 − γkA) u  = v + γk J⁻
///     (1 − γkA) v⁺ = v + (1 − γ)k Au + k J*.
///
/// J⁻ is the last step's J(u), and J* is extrapolated from it and this one's to the middle of the
/// step. The scheme damps a kink at once, so a date needs no other start than a fresh J⁻.
class Stepper {
  public:
    Stepper(Level& level, const Problem& problem);

    /// For the steps that follow: the model that holds at this τ, with the grid moved by
    /// `log_shift` in ln S.
    void use_model_at(double tau, double log_shift = 0);

    /// From now on V_τ gains this multiple of σ²(S, t), as a variance swap's does.
    void earn_variance(double multiple) { earned_ = multiple; }
    [[nodiscard]] double earned_variance() const { return earned_; }

    /// After a date has changed the values.
    void restart() { lag_.reset(); }

    /// Over this range of τ. `obstacle` is null unless exercise is open.
    void advance(Columns& values, Interval taus, const Obstacle* obstacle);

    /// The same with other rates than the problem's.
    void advance(Columns& values, double length, Rates rates, const Obstacle* obstacle);

    /// V_τ from the PIDE's right-hand side, were the option held. The end nodes get none.
    [[nodiscard]] Columns time_derivative(const Columns& values, Rates rates);

    [[nodiscard]] const LocalVol& local_vol() const { return local_vol_; }
    [[nodiscard]] double variance(int node) const { return variances_[node]; }

  private:
    void factorise(double length, Rates rates, bool both_ways);
    void earn(double time, Columns& values) const;
    void find_jumps(const Columns& values, Columns& result);
    void solve(const Term (&terms)[4], const Obstacle* obstacle, const Columns& jumps,
               Columns& result);

    Level& level_;
    const SpotGrid& grid_;
    const Problem& problem_;
    bool may_exercise_on_both_sides_;

    Merton model_;
    JumpLaw law_;
    LocalVol local_vol_;
    double log_shift_ = 0;
    double earned_ = 0;
    std::vector<double> variances_;

    // What the factors are for. A length of 0 stands for none.
    double length_ = 0;
    Rates rates_;
    std::vector<EliminatedRow> factors_[2];  // toward the exercise region, and away from it

    std::optional<double> lag_;  // how long before the step's start `old_jumps_` held
    Columns stage_, jumps_, old_jumps_, one_way_;
};

/// One implicit stage, in plain data for the kernel.
struct Sweep {
    const EliminatedRow* rows;
    int count;
    int width;
    bool is_upward;  ///< elimination starts from row 0
    Term terms[4];   ///< the right-hand side is their sum. The last two may be null.
    double* result;

    // For early exercise, which earns on_payoff·obstacle + on_cash·cash − jump_freq·jumps a year.
    const double* obstacle = nullptr;
    const double* cash = nullptr;
    const double* jumps = nullptr;
    double on_payoff = 0;
    double on_cash = 0;
    double jump_freq = 0;
};

/// Eliminates toward the exercise region, and substitutes back out of it, raising each value to the
/// obstacle on the way (Brennan and Schwartz 1977).
template <class Isa>
void solve_sweep(Isa, const Sweep& sweep);

}  // namespace merton76::detail::columns
