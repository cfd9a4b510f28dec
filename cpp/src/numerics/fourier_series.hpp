#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "numerics/aligned.hpp"
#include "numerics/isa.hpp"

namespace merton76::detail {

/// The coefficients c of one series, which the caller keeps alive.
struct SeriesTerms {
    const double* real;
    const double* imaginary;
    int count;         ///< a multiple of `padding`
    double tolerance;  ///< on the absolute error of its values
};

/// Functions f(t) = Re Σ c[j] e^(2πi jt) of one length, ready to be evaluated at any points t.
///
/// A few points are summed directly. For many, one FFT gives the coefficients of the periodic
/// B-spline that has the same spectrum, and a point then costs the same however long the series.
class FourierSeries {
  public:
    FourierSeries() = default;
    FourierSeries(std::vector<SeriesTerms> series, std::size_t expected_points);

    /// Writes series s at the points to values[s]. Every array is padded.
    void evaluate(const double* points, int count, std::span<double* const> values) const;

    /// Rough time to build and evaluate, in nanoseconds.
    static double cost(std::size_t series, std::size_t terms, std::size_t points);

  private:
    std::vector<SeriesTerms> series_;
    int knots_ = 0;      // 0 for the direct sum
    RealArray splines_;  // for each series, a period and spline_order more
};

inline constexpr int spline_order = 8;

struct Splines {
    const double* coefficients;
    int knots;
    int count;
};

template <class Isa>
void sum_directly(Isa, SeriesTerms, const double* points, int count, double* values);

/// Bound on the error of a spline with this many knots.
template <class Isa>
double spline_error(Isa, SeriesTerms, int knots);

/// What each c[j] is multiplied by, to give the half spectrum of the spline's coefficients.
/// Real and imaginary parts come in turn.
template <class Isa>
void spline_gains(Isa, int terms, int knots, double* gains);

template <class Isa>
void evaluate_splines(Isa, Splines, const double* points, int count, double* const* values);

/// The transpose of that: each of `size` masses leaves its node for a position in [0, size), and is
/// shared among the B-splines there. The grid is periodic, and its size is padded.
template <class Isa>
void spread_on_splines(Isa, const double* positions, double* masses, int size, double* room);

/// The doubles that it needs to work in.
constexpr int spreading_room(int size) { return (size + spline_order) * spline_order; }

}  // namespace merton76::detail
