"""How much greed pays: SKM's sample from 1 to m, beside the rules that need no sample."""
