using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using static Crema.Vectors.Simd;

namespace Crema.Formulas;

/// <summary>A few packets in a row, whose values formulas take and give as rows of doubles.</summary>
internal readonly unsafe record struct Batch(PacketGrid Grid, int First, int End)
{
    public const int Packets = 16, Capacity = Packets * Width;

    /// <summary>The doubles in a row.</summary>
    public int Length => (End - First) * Width;

    /// <summary>Lanes outside the band read as 0.</summary>
    [MethodImpl(Hot)]
    public void Read(ScalarField field, double* row)
    {
        for (int p = First; p < End; p++, row += Width)
            Widen(field[p] & Mask(Grid[p].Active), row);
    }

    /// <summary>Lanes outside the band get 0. Returns a slot whose value is not a finite float, or -1.</summary>
    [MethodImpl(Hot)]
    public int Write(double* row, ScalarField field)
    {
        int broken = -1;
        for (int p = First; p < End; p++, row += Width)
        {
            var values = field[p] = Narrow(row) & Mask(Grid[p].Active);
            if (Bits(~Vector512.IsFinite(values)) is not 0 and var lanes && broken < 0)
                broken = p * Width + BitOperations.TrailingZeroCount(lanes);
        }
        return broken;
    }

    /// <summary>One world coordinate of a point for each voxel, given in voxels from it.</summary>
    [MethodImpl(Hot)]
    public void ReadPositions(Band band, ScalarField points, int axis, double* row)
    {
        var lanes = axis == 0 ? Packet.LaneOffsets.X : axis == 1 ? Packet.LaneOffsets.Y : Packet.LaneOffsets.Z;
        var (origin, size) = (band.Origin[axis], band.VoxelSize);
        for (int p = First; p < End; p++, row += Width)
        {
            var corner = Grid[p].Origin;
            var start = Vector512.Create(origin + (axis == 0 ? corner.X : axis == 1 ? corner.Y : corner.Z) * size);
            var voxels = lanes + points[p];
            (Vector512.WidenLower(voxels) * size + start).Store(row);
            (Vector512.WidenUpper(voxels) * size + start).Store(row + Width / 2);
        }
    }

    [MethodImpl(Inline)]
    public static Lanes Narrow(double* row) => Vector512.Narrow(Vector512.Load(row), Vector512.Load(row + Width / 2));

    [MethodImpl(Inline)]
    private static void Widen(Lanes values, double* row)
    {
        Vector512.WidenLower(values).Store(row);
        Vector512.WidenUpper(values).Store(row + Width / 2);
    }
}
