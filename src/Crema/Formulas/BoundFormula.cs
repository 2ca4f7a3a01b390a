using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Formulas;

/// <summary>A formula whose variables have been found on a band.</summary>
internal sealed unsafe class BoundFormula(Formula formula, VariableTable table, Variable[] variables)
{
    [ThreadStatic] private static LaneArray? rows;
    private readonly Buffer<(Variable, double)> gains = new();
    private readonly Action[] refreshes = [.. variables.Select(variable => variable.Refresh).OfType<Action>().Distinct()];

    public Formula Formula => formula;

    /// <summary>In the order of <see cref="Formula.Variables"/>.</summary>
    public ReadOnlySpan<Variable> Variables => variables;

    public bool ReadsDerivatives => Array.Exists(variables, variable => variable.Of is not null);

    /// <summary>Whether it reads the time, or anything that the film changes.</summary>
    public bool CanChange => Array.Exists(variables, variable => variable.IsState || variable.Kind == VariableKind.Time);

    public bool ReadsPosition => Array.Exists(variables, variable => variable.Kind == VariableKind.Position);

    /// <summary>Whether it reads a field, or a derivative of it.</summary>
    public bool Reads(ScalarField field)
    {
        foreach (var variable in variables)
        {
            if (variable.Values == field || variable.Of == field)
                return true;
        }
        return false;
    }

    /// <summary>Computes a value for each voxel.</summary>
    /// <param name="to">Receives the values; it must fit the band.</param>
    /// <param name="time">The value of t.</param>
    /// <param name="points">From each voxel to its x, y and z, in voxels; by default the closest point.</param>
    /// <param name="mustBeFinite">Whether to refuse values that are not.</param>
    /// <param name="wanted">If given, bits for the lanes of each packet: packets near none stay as they are.</param>
    public void Fill(ScalarField to, double time, VectorField? points = null, bool mustBeFinite = true,
        Buffer<ushort>? wanted = null)
    {
        Derive();
        var grid = table.Band.Grid;
        grid.ChunkResults.Resize(grid.ChunkCount());
        ForDoubles(grid.ChunkCount(), new Job(this, to, time, points ?? table.Band.Offset, wanted));
        foreach (var chunk in grid.ChunkResults.Span)
        {
            if (mustBeFinite && chunk.Sum >= 0)
                throw NotFinite((int)chunk.Sum, time);
        }
    }

    /// <summary>
    /// For each variable that the film can change, a bound on how much the formula changes with that field. The result is valid
    /// until the next call.
    /// </summary>
    public ReadOnlySpan<(Variable Variable, double Gain)> Gains(double time)
    {
        gains.Clear();
        Derive();
        for (int i = 0; i < variables.Length; i++)
        {
            if (!variables[i].IsState)
                continue;
            // The largest eigenvalues of the two stencils on a surface, for a ripple as fine as the grid, with some room.
            double h = table.Band.VoxelSize;
            double stencil =
                variables[i].Kind switch { VariableKind.Laplacian => 6 / (h * h), VariableKind.Gradient => 2 / h, _ => 1 };
            double size = table.Operators.Weights.Measure(variables[i].Source!).Magnitude;
            double step = (size > 0 ? size : 1) * stencil * 1e-5;
            gains.Add((variables[i], stencil * Sensitivity.Of(this, table.Band, i, step, time)));
        }
        return gains.Span;
    }

    /// <summary>Fills the row of one variable.</summary>
    [MethodImpl(Inline)]
    public void Read<D>(int variable, in PacketRange range, double time, in VectorField points, double* row)
        where D : unmanaged, IDoubles<D>
    {
        var (kind, axis, values, _, _) = variables[variable];
        if (kind == VariableKind.Position)
            range.ReadPositions<D>(table.Band, points.Component(axis), axis, row);
        else if (kind == VariableKind.Time)
            new Span<double>(row, range.Length).Fill(time);
        else
            range.Read<D>(values!, row);
    }

    /// <summary>Computes a row from the rows of the variables, which lie one after another.</summary>
    [MethodImpl(Inline)]
    public void Evaluate(double* inputs, int length, double* results) =>
        formula.Evaluate(new(inputs, variables.Length * length), new(results, length));

    /// <summary>Brings the <see cref="DerivedVariables"/> that it reads up to date.</summary>
    public void Refresh()
    {
        foreach (var refresh in refreshes)
            refresh();
    }

    /// <summary>The same, and then the derivatives that it reads.</summary>
    public void Derive()
    {
        Refresh();
        for (int i = 0; i < variables.Length; i++)
        {
            if (variables[i].Of is not null && !IsDerivedBefore(i))
                table.Derive(variables[i]);
        }
    }

    private bool IsDerivedBefore(int index)
    {
        for (int i = 0; i < index; i++)
        {
            if (variables[i].Of == variables[index].Of && variables[i].Kind == variables[index].Kind)
                return true;
        }
        return false;
    }

    [MethodImpl(Hot)]
    private void Fill<D>(int chunk, in Job job) where D : unmanaged, IDoubles<D>
    {
        var grid = table.Band.Grid;
        // A packet's doubles are two lines.
        (rows ??= new()).Reserve((variables.Length + 1) * 2 * PacketRange.MostPackets);
        double* results = (double*)rows.Lines, inputs = results + PacketRange.MostPackets * Width;
        int broken = -1;
        for (var (first, end) = grid.Chunk(chunk); first < end; first += PacketRange.MostPackets)
        {
            var range = PacketRange.From(grid, first, end);
            if (job.Wanted is not null && !job.Wanted.Span[first..range.End].ContainsAnyExcept((ushort)0))
                continue;
            for (int i = 0; i < variables.Length; i++)
                Read<D>(i, range, job.Time, job.Points, inputs + i * range.Length);
            Evaluate(inputs, range.Length, results);
            int slot = range.Write<D>(results, job.To);
            broken = broken < 0 ? slot : broken;
        }
        grid.ChunkResults[chunk] = new(broken, 0, 0, 0);
    }

    private InputException NotFinite(int slot, double time)
    {
        var at = table.Band.ClosestPoint(slot);
        return new(FormattableString.Invariant(
            $"The formula \"{formula.Text}\" has no finite value at x = {at.X:G4}, y = {at.Y:G4}, z = {at.Z:G4}, t = {time:G4}. ")
            + "Look for a division by zero, or the root or logarithm of a negative number.");
    }

    private readonly record struct Job(BoundFormula Formula, ScalarField To, double Time, VectorField Points,
        Buffer<ushort>? Wanted) : IDoublesJob
    {
        public void Run<D>(int chunk) where D : unmanaged, IDoubles<D> => Formula.Fill<D>(chunk, this);
    }
}
