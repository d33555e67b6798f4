"""The containers of recordings, where libsndfile needs help with them."""
