namespace Crema.Threading;

/// <summary>Runs a loop over vertices or triangles on all cores, in ranges that do not depend on the thread count.</summary>
internal static class Chunks
{
    private const int Size = 2048;

    /// <summary>Calls the body with the first item of each range and the one after its last.</summary>
    public static void For<TState>(int count, TState state, Action<int, int, TState> body) =>
        Workers.For((count + Size - 1) / Size, (count, state, body),
            static (chunk, loop) => loop.body(chunk * Size, Math.Min(loop.count, (chunk + 1) * Size), loop.state));

    /// <summary>The same for work that is done once a frame, and so may allocate a closure.</summary>
    public static void For(int count, Action<int, int> body) => For(count, body, static (first, end, body) => body(first, end));
}
