using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// A staging buffer: packets that wait for their place in the band, each with its rows of <see cref="Band.Geometry"/> side by
/// side.
/// </summary>
internal sealed unsafe class Staging(int rows)
{
    /// <summary>The blocks that it has room for.</summary>
    public const int Blocks = 8;

    private const int Packets = Blocks * 32;

    private readonly LaneArray values = new(Packets * Padded(rows));

    // Where the rows of each packet begin, and where those of the next will.
    private readonly int[] starts = new int[Packets];
    private int next;

    public ushort[] Active { get; } = new ushort[Packets];

    public int Count { get; private set; }

    /// <summary>The lines from one packet to the next.</summary>
    public int Stride { get; } = Padded(rows);

    /// <summary>Where to write the next packet.</summary>
    public CacheLine* Next { [MethodImpl(Inline)] get => values.Lines + next; }

    /// <summary>Rows come in sixteens, as a transpose writes them.</summary>
    public static int Padded(int rows) => (rows + Width - 1) / Width * Width;

    /// <summary>The rows of a packet that was kept.</summary>
    public CacheLine* RowsOf(int packet) => values.Lines + starts[packet];

    public void Clear() => Count = next = 0;

    /// <summary>Moves on from the packet at <see cref="Next"/>, which is dropped if it has no active lanes.</summary>
    [MethodImpl(Inline)]
    public void KeepIfActive(int active)
    {
        Active[Count] = (ushort)active;
        starts[Count] = next;
        // Adds 1 unless all sixteen bits are clear, without a branch.
        Count += active + 0xFFFF >> 16;
        next += Stride;
    }

    /// <summary>Writes one row of each packet past the caches, since a band is larger than they are.</summary>
    [MethodImpl(Hot)]
    public void CopyRow<V>(int row, CacheLine* to) where V : unmanaged, ILanes<V>
    {
        var from = values.Lines + row;
        foreach (int start in starts.AsSpan(0, Count))
        {
            for (int lane = 0; lane < Width; lane += V.Count)
                V.StoreNonTemporal(from[start].Part<V>(lane), (float*)to + lane);
            to++;
        }
    }
}
