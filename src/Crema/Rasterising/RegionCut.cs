using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Operators;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>Cuts a band down to where a formula is positive, and makes that formula's zero line an edge.</summary>
internal sealed unsafe class RegionCut(Band band, BoundFormula margin)
{
    private readonly Buffer<(int From, int To, int Count)> moves = new();
    private readonly List<ScalarField> fields = [];

    public BoundFormula Margin => margin;

    /// <summary>Gives the formula's other variables their values for a time, a step and a point of each voxel.</summary>
    public Action<double, double, VectorField>? Prepare { get; set; }

    /// <summary>Whether any of those moves.</summary>
    public bool ReadsMotion { get; set; }

    public bool ChangesWithTime => ReadsMotion || margin.Formula.Variables.Contains("t");

    public void Apply(double time, double timeStep)
    {
        var grid = band.Grid;
        using (var scratch = band.Scratch.Open())
        {
            ScalarField now = scratch.Scalar(grid), before = scratch.Scalar(grid);
            Prepare?.Invoke(time, timeStep, band.Offset);
            margin.Fill(now, time);
            Prepare?.Invoke(time - timeStep, 0, band.Departure);
            margin.Fill(before, time - timeStep, band.Departure, mustBeFinite: false);
            band.EdgeDistance.Fit(grid);
            band.Inflow.Fit(grid);
            grid.Run(new Cut(band, now, before));
        }
        band.HasEdges = band.HasInflow = true;
        fields.Clear();
        fields.AddRange(band.Geometry);
        fields.AddRange(band.EdgeDistance, band.Inflow);
        bool hasGhosts = band.Ghosts.Any;
        if (hasGhosts)
            fields.Add(band.Ghosts.Owners);
        DropEmptyPackets(grid);
        if (!hasGhosts)
            return;
        // A ghost's differences were one-sided where its donor's were not.
        band.Ghosts.Link(grid);
        band.Ghosts.Share(band.Geometry);
        band.Ghosts.Share(band.EdgeDistance);
        band.Ghosts.Zero(band.Inflow);
    }

    [MethodImpl(Hot)]
    private void DropEmptyPackets(PacketGrid grid)
    {
        moves.Clear();
        int kept = 1;
        foreach (ref var block in grid.Blocks.Span)
        {
            uint places = block.Places;
            int first = kept;
            int p = block.First;
            for (uint rest = places; rest != 0; rest &= rest - 1, p++)
            {
                if (grid.Actives[p] == 0)
                {
                    places &= ~(1u << BitOperations.TrailingZeroCount(rest));
                    continue;
                }
                if (moves.Length > 0 && moves[moves.Length - 1].From + moves[moves.Length - 1].Count == p)
                    moves[moves.Length - 1].Count++;
                else
                    moves.Add((p, kept, 1));
                grid.Actives[kept++] = grid.Actives[p];
            }
            block = new(places, first);
        }
        Workers.For(fields.Count, this, static (row, cut) => cut.Move(cut.fields[row]));
        foreach (var field in fields)
            field.Fit(kept);
        grid.Link(kept);
    }

    [MethodImpl(Hot)]
    private void Move(ScalarField field)
    {
        foreach (var (from, to, count) in moves.Span)
            new Span<CacheLine>(field.Lines + from, count).CopyTo(new(field.Lines + to, count));
    }

    /// <summary>
    /// The distance to the border is margin / |∇margin|, by one step of Newton's method. A voxel beyond the border gets the
    /// nearest point of it as its closest point, as one beyond an open edge has.
    /// </summary>
    private readonly struct Cut(Band band, ScalarField now, ScalarField before) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var normal = at[band.Normal];
            var slope = Slope<V>(at.Index, at.Packet, at.Lane);
            V steepness = V.Sqrt(slope.Square()), margin = at[now];
            // Where the margin is flat there is no border near, on whichever side the voxel is.
            var isFlat = steepness * (2 * Band.Reach) < V.Abs(margin) + Tiny;
            var distance = V.Select(isFlat, V.Select(margin > 0, 2 * Band.Reach, -2 * Band.Reach), margin / steepness);
            var toBorder = slope.Unit() * V.Max(-distance, 0);
            var offset = at[band.Offset] + toBorder;
            at[band.Offset] = offset;
            at[band.Departure] += toBorder;
            at[band.EdgeDistance] = V.Min(distance, band.HasEdges ? at[band.EdgeDistance] : Band.FarFromEdge);

            // A hat function across the border, times the surface's own delta function, integrates along the border.
            var length = V.Max(1 - V.Abs(distance), 0) * FaceWeights.Profile(offset.Dot(normal)) * FaceWeights.AreaPerWeight;
            var inflow = length * (margin - at[before]) / steepness;
            at[band.Inflow] = inflow & V.Abs(inflow) < float.PositiveInfinity & ~isFlat;
            band.Grid.Actives[at.Index] &= (ushort)~at.Bits(~(Band.IsNear(offset) & distance > -Band.Reach));
        }

        [MethodImpl(Hot)]
        private Lanes3<V> Slope<V>(int p, in Packet packet, int lane) where V : unmanaged, ILanes<V>
        {
            var at = new Voxels<V>(p, packet, lane);
            return new Differences<V>(at, 1).Gradient(now, at).Tangential(at[band.Normal]);
        }
    }
}
