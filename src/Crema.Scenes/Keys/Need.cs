using Crema.Scenes.Toml;

namespace Crema.Scenes.Keys;

/// <summary>Something without which a key has no effect.</summary>
/// <param name="Words">What it is, for the manual and for editors. They complete "Needs".</param>
/// <param name="Lack">
/// Given the key's table, words that complete "it has no effect, since". Null if the need is met, or if that is not known.
/// </param>
internal sealed partial record Need(string Words, Func<SceneUse, SceneValue, string?> Lack)
{
    private Need(string words, string lack, Func<SceneUse, SceneValue, bool> isLacking)
        : this(words, (use, table) => isLacking(use, table) ? lack : null)
    {
    }
}
