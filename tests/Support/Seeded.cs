using CsCheck;

namespace Crema.TestSupport;

/// <summary>Runs property tests on the same cases every time.</summary>
internal static class Seeded
{
    // A seed fixes only the first case of a CsCheck run, so each case gets its own.
    public static void ForAll<T>(Gen<T> cases, int count, Action<T> check)
    {
        for (var seed = 1UL; seed <= (ulong)count; seed++)
            cases.Sample(check, seed: new PCG(1, seed * 0x9E3779B97F4A7C15).ToString(), iter: 1, threads: 1);
    }
}
