using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Turns records that lie one after another into vectors with a lane for each record, and back.</summary>
internal static unsafe partial class Transpose
{
    /// <summary>Transposes a matrix of sixteen rows in place.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    public static void Square(Lanes* rows)
    {
        var order = Vector512<int>.Indices;
        if (Avx512F.IsSupported)
        {
            Gather(rows, (int*)&order, rows);
            return;
        }
        var copy = stackalloc Lanes[Width];
        for (int row = 0; row < Width; row++)
            copy[row] = rows[row];
        Gather(copy, (int*)&order, rows);
    }

    /// <summary>The transpose of sixteen records of a table. With 512-bit vectors all are read before any is written.</summary>
    [MethodImpl(Hot)]
    public static void Gather(Lanes* table, int* i, Lanes* rows)
    {
        if (Avx512F.IsSupported)
        {
            WithinQuarters(table[i[0]], table[i[1]], table[i[2]], table[i[3]], out var a0, out var a1, out var a2, out var a3);
            WithinQuarters(table[i[4]], table[i[5]], table[i[6]], table[i[7]], out var b0, out var b1, out var b2, out var b3);
            WithinQuarters(table[i[8]], table[i[9]], table[i[10]], table[i[11]], out var c0, out var c1, out var c2, out var c3);
            WithinQuarters(table[i[12]], table[i[13]], table[i[14]], table[i[15]], out var d0, out var d1, out var d2,
                out var d3);
            OfQuarters(a0, b0, c0, d0, rows, rows + 4, rows + 8, rows + 12);
            OfQuarters(a1, b1, c1, d1, rows + 1, rows + 5, rows + 9, rows + 13);
            OfQuarters(a2, b2, c2, d2, rows + 2, rows + 6, rows + 10, rows + 14);
            OfQuarters(a3, b3, c3, d3, rows + 3, rows + 7, rows + 11, rows + 15);
            return;
        }
        for (int row = 0; row < Width; row += 4)
        {
            float* a = (float*)(table + i[row]), b = (float*)(table + i[row + 1]);
            float* c = (float*)(table + i[row + 2]), d = (float*)(table + i[row + 3]);
            for (int column = 0; column < Width; column += 4)
                FourByFour(a + column, b + column, c + column, d + column, (float*)(rows + column) + row, Width);
        }
    }

    /// <summary>Writes four channels as records of four floats, four records to each target.</summary>
    [MethodImpl(Inline)]
    public static void Interleave(Lanes* a, Lanes* b, Lanes* c, Lanes* d, Lanes* to0, Lanes* to1, Lanes* to2, Lanes* to3)
    {
        if (Avx512F.IsSupported)
        {
            WithinQuarters(*a, *b, *c, *d, out var r0, out var r1, out var r2, out var r3);
            OfQuarters(r0, r1, r2, r3, to0, to1, to2, to3);
            return;
        }
        FourByFour((float*)a, (float*)b, (float*)c, (float*)d, (float*)to0, 4);
        FourByFour((float*)a + 4, (float*)b + 4, (float*)c + 4, (float*)d + 4, (float*)to1, 4);
        FourByFour((float*)a + 8, (float*)b + 8, (float*)c + 8, (float*)d + 8, (float*)to2, 4);
        FourByFour((float*)a + 12, (float*)b + 12, (float*)c + 12, (float*)d + 12, (float*)to3, 4);
    }

    /// <summary>The middle eight lanes of one vector, then those of another.</summary>
    [MethodImpl(Inline)]
    public static Lanes Middles(Lanes a, Lanes b) => Avx512F.IsSupported
        ? Avx512F.Shuffle4x128(a, b, 0x99)
        : Vector512.Create(
            Vector256.Create(a.GetLower().GetUpper(), a.GetUpper().GetLower()),
            Vector256.Create(b.GetLower().GetUpper(), b.GetUpper().GetLower()));

    [MethodImpl(Inline)]
    private static void WithinQuarters(Lanes a, Lanes b, Lanes c, Lanes d, out Lanes r0, out Lanes r1, out Lanes r2, out Lanes r3)
    {
        Lanes lowAB = Avx512F.UnpackLow(a, b), highAB = Avx512F.UnpackHigh(a, b);
        Lanes lowCD = Avx512F.UnpackLow(c, d), highCD = Avx512F.UnpackHigh(c, d);
        r0 = Avx512F.Shuffle(lowAB, lowCD, 0x44);
        r1 = Avx512F.Shuffle(lowAB, lowCD, 0xEE);
        r2 = Avx512F.Shuffle(highAB, highCD, 0x44);
        r3 = Avx512F.Shuffle(highAB, highCD, 0xEE);
    }

    [MethodImpl(Inline)]
    private static void OfQuarters(Lanes a, Lanes b, Lanes c, Lanes d, Lanes* to0, Lanes* to1, Lanes* to2, Lanes* to3)
    {
        Lanes lowAB = Avx512F.Shuffle4x128(a, b, 0x44), highAB = Avx512F.Shuffle4x128(a, b, 0xEE);
        Lanes lowCD = Avx512F.Shuffle4x128(c, d, 0x44), highCD = Avx512F.Shuffle4x128(c, d, 0xEE);
        *to0 = Avx512F.Shuffle4x128(lowAB, lowCD, 0x88);
        *to1 = Avx512F.Shuffle4x128(lowAB, lowCD, 0xDD);
        *to2 = Avx512F.Shuffle4x128(highAB, highCD, 0x88);
        *to3 = Avx512F.Shuffle4x128(highAB, highCD, 0xDD);
    }

    [MethodImpl(Inline)]
    private static void FourByFour(float* a, float* b, float* c, float* d, float* to, int stride)
    {
        if (Sse.IsSupported)
        {
            Vector128<float> rowA = Vector128.Load(a), rowB = Vector128.Load(b), rowC = Vector128.Load(c),
                rowD = Vector128.Load(d);
            Vector128<float> lowAB = Sse.UnpackLow(rowA, rowB), highAB = Sse.UnpackHigh(rowA, rowB);
            Vector128<float> lowCD = Sse.UnpackLow(rowC, rowD), highCD = Sse.UnpackHigh(rowC, rowD);
            Sse.MoveLowToHigh(lowAB, lowCD).Store(to);
            Sse.MoveHighToLow(lowCD, lowAB).Store(to + stride);
            Sse.MoveLowToHigh(highAB, highCD).Store(to + 2 * stride);
            Sse.MoveHighToLow(highCD, highAB).Store(to + 3 * stride);
            return;
        }
        for (int i = 0; i < 4; i++)
            Vector128.Create(a[i], b[i], c[i], d[i]).Store(to + i * stride);
    }
}
