#pragma once

#include <vector>

#include "numerics/matrix.hpp"

namespace merton76::detail {

/// Some of a matrix's columns, and all its columns as combinations of those: an interpolative
/// decomposition.
struct ColumnSubset {
    std::vector<int> kept;
    Matrix weights;  ///< a row for each kept column, and a column for each of the matrix's
};

/// The fewest columns, taken greedily, that give each of the others to within `tol` of its norm.
/// A column of less than `tol` of the largest norm counts as one of that norm.
ColumnSubset column_subset(const Matrix& matrix, double tol);

}  // namespace merton76::detail
