using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>
/// Turns an array of structures into a structure of arrays, and back. A large transpose is one of 4 × 4 within each quad, and
/// one of the quads themselves. AVX-512 shuffles the quads in registers; narrower vectors move them as they load or store.
/// </summary>
internal static unsafe class Transpose
{
    /// <summary>Transposes sixteen rows into sixteen others.</summary>
    [MethodImpl(Inline)]
    public static void Square<V>(CacheLine* from, CacheLine* to) where V : unmanaged, ILanes<V> =>
        Transposed<V, InOrder>(new(from), to);

    /// <summary>Row k receives float k of sixteen records, which are chosen from a table.</summary>
    [MethodImpl(Inline)]
    public static void Gather<V>(CacheLine* table, int* records, CacheLine* rows) where V : unmanaged, ILanes<V> =>
        Transposed<V, Chosen>(new(table, records), rows);

    /// <summary>Writes four channels as records of four floats. Each quad of lanes has its own target, a line long.</summary>
    [MethodImpl(Inline)]
    public static void Interleave<V>(V a, V b, V c, V d, float* to0, float* to1, float* to2, float* to3)
        where V : unmanaged, ILanes<V>
    {
        WithinQuads(ref a, ref b, ref c, ref d);
        if (V.Count == 16 && Avx512F.IsSupported)
        {
            AcrossQuads(a, b, c, d, to0, to1, to2, to3);
            return;
        }
        V.StoreQuads(a, to0, to1, to2, to3);
        V.StoreQuads(b, to0 + 4, to1 + 4, to2 + 4, to3 + 4);
        V.StoreQuads(c, to0 + 8, to1 + 8, to2 + 8, to3 + 8);
        V.StoreQuads(d, to0 + 12, to1 + 12, to2 + 12, to3 + 12);
    }

    /// <summary>Transposes the 4 × 4 matrix that four vectors have in each quad.</summary>
    [MethodImpl(Inline)]
    public static void WithinQuads<V>(ref V a, ref V b, ref V c, ref V d) where V : unmanaged, ILanes<V>
    {
        V lowAC = V.ZipLow(a, c), highAC = V.ZipHigh(a, c);
        V lowBD = V.ZipLow(b, d), highBD = V.ZipHigh(b, d);
        a = V.ZipLow(lowAC, lowBD);
        b = V.ZipHigh(lowAC, lowBD);
        c = V.ZipLow(highAC, highBD);
        d = V.ZipHigh(highAC, highBD);
    }

    [MethodImpl(Hot)]
    private static void Transposed<V, TRecords>(TRecords from, CacheLine* rows)
        where V : unmanaged, ILanes<V> where TRecords : struct, IRecords
    {
        if (V.Count == 16 && Avx512F.IsSupported)
        {
            FourRecords(from, 0, out V a0, out V a1, out V a2, out V a3);
            FourRecords(from, 4, out V b0, out V b1, out V b2, out V b3);
            FourRecords(from, 8, out V c0, out V c1, out V c2, out V c3);
            FourRecords(from, 12, out V d0, out V d1, out V d2, out V d3);
            AcrossQuads(a0, b0, c0, d0, rows, rows + 4, rows + 8, rows + 12);
            AcrossQuads(a1, b1, c1, d1, rows + 1, rows + 5, rows + 9, rows + 13);
            AcrossQuads(a2, b2, c2, d2, rows + 2, rows + 6, rows + 10, rows + 14);
            AcrossQuads(a3, b3, c3, d3, rows + 3, rows + 7, rows + 11, rows + 15);
            return;
        }
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            Spread<V> first = Spread<V>.Of(from, lane), second = Spread<V>.Of(from, lane + 1);
            Spread<V> third = Spread<V>.Of(from, lane + 2), fourth = Spread<V>.Of(from, lane + 3);
            float* to = (float*)rows + lane;
            for (nint column = 0; column < Width; column += 4, to += 4 * Width)
            {
                V a = first[column], b = second[column], c = third[column], d = fourth[column];
                WithinQuads(ref a, ref b, ref c, ref d);
                *(V*)to = a;
                *(V*)(to + Width) = b;
                *(V*)(to + 2 * Width) = c;
                *(V*)(to + 3 * Width) = d;
            }
        }
    }

    [MethodImpl(Inline)]
    private static void FourRecords<V, TRecords>(TRecords from, int first, out V a, out V b, out V c, out V d)
        where V : unmanaged, ILanes<V> where TRecords : struct, IRecords
    {
        a = *(V*)from[first];
        b = *(V*)from[first + 1];
        c = *(V*)from[first + 2];
        d = *(V*)from[first + 3];
        WithinQuads(ref a, ref b, ref c, ref d);
    }

    /// <summary>Target k receives quad k of each of four 512-bit vectors.</summary>
    [MethodImpl(Inline)]
    private static void AcrossQuads<V>(V a, V b, V c, V d, void* to0, void* to1, void* to2, void* to3)
        where V : unmanaged, ILanes<V>
    {
        // Each two bits of a control byte choose a quad: the low four bits from the first operand, the high from the second.
        var lowAB = Avx512F.Shuffle4x128(Wide(a), Wide(b), 0x44);
        var highAB = Avx512F.Shuffle4x128(Wide(a), Wide(b), 0xEE);
        var lowCD = Avx512F.Shuffle4x128(Wide(c), Wide(d), 0x44);
        var highCD = Avx512F.Shuffle4x128(Wide(c), Wide(d), 0xEE);
        Avx512F.Shuffle4x128(lowAB, lowCD, 0x88).Store((float*)to0);
        Avx512F.Shuffle4x128(lowAB, lowCD, 0xDD).Store((float*)to1);
        Avx512F.Shuffle4x128(highAB, highCD, 0x88).Store((float*)to2);
        Avx512F.Shuffle4x128(highAB, highCD, 0xDD).Store((float*)to3);
    }

    [MethodImpl(Inline)] private static Vector512<float> Wide<V>(V a) where V : unmanaged => Unsafe.BitCast<V, Lanes512>(a).Value;

    private interface IRecords
    {
        float* this[int index] { get; }
    }

    [method: MethodImpl(Inline)]
    private readonly struct InOrder(CacheLine* records) : IRecords
    {
        public float* this[int index] { [MethodImpl(Inline)] get => (float*)(records + index); }
    }

    [method: MethodImpl(Inline)]
    private readonly struct Chosen(CacheLine* table, int* records) : IRecords
    {
        public float* this[int index] { [MethodImpl(Inline)] get => (float*)(table + records[index]); }
    }

    /// <summary>Every fourth record, one for each quad of a vector.</summary>
    [method: MethodImpl(Inline)]
    private readonly struct Spread<V>(float* a, float* b, float* c, float* d) where V : unmanaged, ILanes<V>
    {
        public V this[nint column] { [MethodImpl(Inline)] get => V.LoadQuads(a + column, b + column, c + column, d + column); }

        [MethodImpl(Inline)]
        public static Spread<V> Of<TRecords>(TRecords from, int first) where TRecords : struct, IRecords => new(from[first],
            V.Count > 4 ? from[first + 4] : null, V.Count > 8 ? from[first + 8] : null, V.Count > 8 ? from[first + 12] : null);
    }
}
