using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Formulas;

/// <summary>A few packets in a row, whose values formulas take and give as rows of doubles.</summary>
internal readonly unsafe record struct PacketRange(PacketGrid Grid, int First, int End)
{
    /// <summary>So many that a formula's rows stay in the first cache.</summary>
    public const int MostPackets = 16;

    /// <summary>The doubles in a row.</summary>
    public int Length => (End - First) * Width;

    /// <summary>As many packets as fit, from a first one and before an end.</summary>
    public static PacketRange From(PacketGrid grid, int first, int end) => new(grid, first, Math.Min(end, first + MostPackets));

    /// <summary>Fills a row with a mask of the lanes that are in the band.</summary>
    [MethodImpl(Hot)]
    public void ReadActive<D>(double* row) where D : unmanaged, IDoubles<D>
    {
        for (int p = First; p < End; p++, row += Width)
        {
            for (int lane = 0; lane < Width; lane += D.Count)
                *(D*)(row + lane) = D.Mask(Grid.Actives[p] >> lane);
        }
    }

    /// <summary>Lanes outside the band read as 0.</summary>
    [MethodImpl(Hot)]
    public void Read<D>(ScalarField field, double* row) where D : unmanaged, IDoubles<D>
    {
        float* values = field.Floats + (nint)First * Width;
        for (int p = First; p < End; p++, row += Width, values += Width)
        {
            Prefetch(values + MostPackets * Width);
            for (int lane = 0, active = Grid.Actives[p]; lane < Width; lane += D.Count)
                *(D*)(row + lane) = D.Widen(values + lane) & D.Mask(active >> lane);
        }
    }

    /// <summary>Lanes outside the band get 0. Returns a slot whose value is not a finite float, or -1.</summary>
    [MethodImpl(Hot)]
    public int Write<D>(double* row, ScalarField field) where D : unmanaged, IDoubles<D>
    {
        int broken = -1;
        float* to = field.Floats + (nint)First * Width;
        for (int p = First; p < End; p++, row += Width, to += Width)
        {
            for (int lane = 0, active = Grid.Actives[p]; lane < Width; lane += D.Count)
            {
                var values = *(D*)(row + lane) & D.Mask(active >> lane);
                D.Narrow(values, to + lane);
                if (D.Bits(~(D.Abs(values) < float.MaxValue)) is not 0 and var lanes && broken < 0)
                    broken = p * Width + lane + BitOperations.TrailingZeroCount(lanes);
            }
        }
        return broken;
    }

    /// <summary>One world coordinate of a point for each voxel, given in voxels from it.</summary>
    [MethodImpl(Hot)]
    public void ReadPositions<D>(Band band, ScalarField points, int axis, double* row) where D : unmanaged, IDoubles<D>
    {
        double origin = band.Origin[axis], size = band.VoxelSize;
        CacheLine voxels = default;
        for (int p = First; p < End; p++, row += Width)
        {
            Prefetch(points.Lines + p + MostPackets);
            for (int lane = 0; lane < Width; lane += Lanes128.Count)
            {
                var offsets = Packet.OffsetsOfLanes<Lanes128>(lane);
                voxels.Part<Lanes128>(lane) =
                    (axis == 0 ? offsets.X : axis == 1 ? offsets.Y : offsets.Z) + points.Lines[p].Part<Lanes128>(lane);
            }
            var corner = Charts.InWorld(Grid[p].Origin);
            D start = origin + (axis == 0 ? corner.X : axis == 1 ? corner.Y : corner.Z) * size;
            for (int lane = 0; lane < Width; lane += D.Count)
                *(D*)(row + lane) = D.Widen((float*)&voxels + lane) * size + start;
        }
    }
}
