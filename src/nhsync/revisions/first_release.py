"""The fingerprints under which version 0.1.0 stored its cells. They all stand for revision 1."""

FINGERPRINTS = {
    # Python 3.11 to 3.14
    "906c817c4600818c9c893316fad52c15e88b4c98c0f2160384cd1fb279854262",  # theory
    "c45506506419da134afe90e5767702eb1eb224c0df717f9d39050b3bcaf82a82",  # sync_time
    "ac57835f171f4fde34e91fb96aa4311300a5b28b17eab1642d2b1f4850a25026",  # long_time
    "e51237abca32664cb79d5186eaeac67e3f26030322a3b05486c3ff7a14e5ae9b",  # long_time+noise
    "2e9f1813c184de1fe0e1235ede644963a5e7fd66b54e828d198f2f11f43bb150",  # dynamics
    "ca79dd604780d141b1ca1e59ad39dbf1be03701e42c88ca97d602f9cfb027d14",  # dynamics+noise
    # Python 3.15
    "81b30aafb8d280b93f3f16cd814e459b0407c06a5af3d09ca8f7edece09dc635",  # theory
    "07c66c07325c49fa597246bee807407c571d9edaaf83f8a4dd75c8d5afe9b5bf",  # sync_time
    "c7dab254c88b3f868f8b7b9e749253c007410f32e3b6cc6056308d77259b515e",  # long_time
    "512d91b4c25bccecc9cdb8d65c464f9f41b2cd3030c0b9d71f23e72a60e46a88",  # long_time+noise
    "96cb09009499abb1c98dbea381330abaaffeab749d7cbf2f40c6f80d0be951b4",  # dynamics
    "a21d373d4fa142be13f4ba205fae3b778b2973305c82da0485570e971dc6799a",  # dynamics+noise
}
