using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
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
    private readonly ScalarField[] fields = [.. band.Geometry, band.EdgeDistance, band.Inflow];

    public bool ChangesWithTime => margin.Formula.Variables.Contains("t");

    public void Apply(double time, double timeStep)
    {
        var grid = band.Grid;
        using (var scratch = band.Scratch.Open())
        {
            ScalarField now = scratch.Scalar(grid), before = scratch.Scalar(grid);
            margin.Fill(now, time);
            margin.Fill(before, time - timeStep, band.Departure, mustBeFinite: false);
            band.EdgeDistance.Fit(grid);
            band.Inflow.Fit(grid);
            grid.Run(new Cut(band, now, before));
        }
        band.HasEdges = band.HasInflow = true;
        DropEmptyPackets(grid);
    }

    [MethodImpl(Hot)]
    private void DropEmptyPackets(PacketGrid grid)
    {
        moves.Clear();
        int kept = 1;
        foreach (ref var block in grid.Blocks.Span)
        {
            var (places, first, p) = (block.Places, kept, block.First);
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
        Workers.For(fields.Length, this, static (row, cut) => cut.Move(cut.fields[row]));
        foreach (var field in fields)
            field.Fit(kept);
        grid.Link(kept);
    }

    [MethodImpl(Hot)]
    private void Move(ScalarField field)
    {
        foreach (var (from, to, count) in moves.Span)
            new Span<Lanes>(field.Data + from, count).CopyTo(new(field.Data + to, count));
    }

    private readonly struct Cut(Band band, ScalarField now, ScalarField before) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            Lanes3 normal = band.Normal[p], slope = new Differences(at, 1).Gradient(now, p, at).Tangential(normal);
            Lanes steepness = Sqrt(slope.Square()), value = now[p];
            // Where the margin is flat there is no border near, on whichever side the voxel is.
            var isFlat = Less(steepness * (2 * Band.Reach), Abs(value) + All(Tiny));
            var distance =
                Select(isFlat, Select(Less(Lanes.Zero, value), All(2 * Band.Reach), All(-2 * Band.Reach)), value / steepness);
            var toBorder = slope.Unit() * Max(-distance, Lanes.Zero);
            var offset = band.Offset[p] + toBorder;
            band.Offset.Store(p, offset);
            band.Departure.Store(p, band.Departure[p] + toBorder);
            band.EdgeDistance[p] = Min(distance, band.HasEdges ? band.EdgeDistance[p] : All(Band.FarFromEdge));
            var onBorder =
                Max(Lanes.One - Abs(distance), Lanes.Zero) * FaceWeights.Profile(offset.Dot(normal)) * FaceWeights.AreaPerWeight;
            var inflow = onBorder * (value - before[p]) / steepness;
            band.Inflow[p] = inflow & Vector512.IsFinite(inflow) & ~isFlat;
            band.Grid.Actives[p] &= (ushort)Bits(Band.IsNear(offset) & Less(All(-Band.Reach), distance));
        }
    }
}
