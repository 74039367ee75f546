(
  (define-fun f ((x!0 U)) Real
    (ite (= x!0 (as @U_0 U)) (/ 1.0 3.0) 0.0))
  (define-fun u () U (as @U_0 U))
  (define-fun a () (Array Bool U) (store ((as const (Array Bool U)) (as @U_0 U)) true (as @U_1 U)))
)
