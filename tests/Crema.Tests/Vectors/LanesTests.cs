using System.Runtime.Intrinsics;
using Crema.Vectors;

namespace Crema.Tests.Vectors;

/// <summary>Each width against plain loops. A width that the processor lacks runs its portable form.</summary>
[Trait("Category", "Numerical")]
public unsafe class LanesTests
{
    [Fact]
    public void Masks_choose_and_compress_their_lanes()
    {
        Checks<Lanes128>.Masks();
        Checks<Lanes256>.Masks();
        Checks<Lanes512>.Masks();
    }

    [Fact]
    public void Shuffles_stay_within_quads()
    {
        Checks<Lanes128>.Shuffles();
        Checks<Lanes256>.Shuffles();
        Checks<Lanes512>.Shuffles();
    }

    [Fact]
    public void Transposes_turn_records_into_rows()
    {
        Checks<Lanes128>.Transposes();
        Checks<Lanes256>.Transposes();
        Checks<Lanes512>.Transposes();
    }

    [Fact]
    public void Series_are_as_exact_as_they_say()
    {
        Checks<Lanes128>.Functions();
        Checks<Lanes256>.Functions();
        Checks<Lanes512>.Functions();
    }

    private static class Checks<T> where T : unmanaged, ILanes<T>
    {
        private static float[] Floats(T value) => new Span<float>(&value, T.Count).ToArray();

        private static float[] Each(Func<int, float> value) => [.. Enumerable.Range(0, T.Count).Select(value)];

        public static void Masks()
        {
            float* kept = stackalloc float[T.Count];
            for (int bits = 0; bits < 1 << T.Count; bits += T.Count == 16 ? 37 : 1)
            {
                int[] lanes = [.. Enumerable.Range(0, T.Count).Where(lane => (bits >> lane & 1) != 0)];
                var mask = T.Mask(bits | 1 << T.Count);
                Assert.Equal(bits, T.Bits(mask));
                Assert.Equal(Each(lane => lanes.Contains(lane) ? lane : -1), Floats(T.Select(mask, T.Indices, -1)));
                T.Compress(mask, T.Indices + 1, kept);
                Assert.Equal(lanes.Select(lane => lane + 1f), new Span<float>(kept, lanes.Length).ToArray());
            }
        }

        public static void Shuffles()
        {
            T a = T.Indices, b = a + 100;
            Assert.Equal(Each(i => (i & ~3) + (i & 3) / 2 + i % 2 * 100), Floats(T.ZipLow(a, b)));
            Assert.Equal(Each(i => (i & ~3) + (i & 3) / 2 + i % 2 * 100 + 2), Floats(T.ZipHigh(a, b)));
            Assert.Equal(Each(i => i % 4 < 3 ? i + 1 : 100 + i - 3), Floats(T.SlideOne(a, b)));
            Assert.Equal(Each(i => i % 4 == 0 ? i + 3 : 100 + i - 1), Floats(T.SlideThree(a, b)));
            Assert.Equal(Each(i => i % 4), Floats(T.Repeat(Vector128<float>.Indices)));
            for (int lane = 0; lane < T.Count; lane++)
                Assert.Equal(7, T.Smallest(T.Abs(a - lane) + 7));
        }

        public static void Transposes()
        {
            CacheLine* table = stackalloc CacheLine[16], rows = stackalloc CacheLine[16];
            int* records = stackalloc int[16];
            for (int i = 0; i < 256; i++)
                (table[i / 16][i % 16], records[i % 16]) = (i, i * 7 % 16);
            Transpose.Square<T>(table, rows);
            Assert.Equal(Enumerable.Range(0, 256).Select(i => i % 16 * 16f + i / 16), new Span<float>(rows, 256).ToArray());
            Transpose.Gather<T>(table, records, rows);
            Assert.Equal(Enumerable.Range(0, 256).Select(i => i * 7 % 16 * 16f + i / 16), new Span<float>(rows, 256).ToArray());
            var first = T.Indices * 4;
            float* to = (float*)rows;
            Transpose.Interleave(first, first + 1, first + 2, first + 3, to, to + 16, to + 32, to + 48);
            Assert.Equal(Enumerable.Range(0, 4 * T.Count).Select(i => (float)i), new Span<float>(to, 4 * T.Count).ToArray());
        }

        public static void Functions()
        {
            for (float x = -1; x <= 1; x += 1 / 64f)
            {
                Assert.Equal(Math.Cos(Math.PI * x), Floats(Simd.CosPi<T>(x))[0], 4e-6);
                Assert.Equal(double.ExpM1(5 * x), Floats(Simd.ExpMinusOne<T>(5 * x))[0], 2e-6 * Math.Abs(double.ExpM1(5 * x)));
            }
        }
    }
}
